//! One file for each kind of reasoning. Each inference comes with the facts that it rests on.

mod arithmetic;
mod circuit;
mod components;
mod cumulative;
mod disjunctive;
mod element;
mod hall;
mod matching;
mod paths;
mod theta;

pub(super) use arithmetic::{Maximum, Power, Product, Unequal, WideSum};
pub(super) use circuit::{Connected, Graph, NoSubtour};
pub(super) use cumulative::{Energy, Job, Timetable};
pub(super) use disjunctive::{Activity, Sequencing};
pub(super) use element::{Choice, LookupBounds};
pub(super) use hall::HallIntervals;
pub(super) use matching::Matching;
pub(super) use paths::{CheapestPath, Link};
