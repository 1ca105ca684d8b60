//! The tree of a HYSDEL file. Every `&str` is a slice of the source, and so also a place.

use crate::control::signal::Role;

pub(super) struct Node<'a> {
    pub text: &'a str,
    pub form: Form<'a>,
}

pub(super) enum Form<'a> {
    Number(f64),
    /// A name, with its indices or arguments.
    Name(&'a str, Vec<Node<'a>>),
    /// A prefix operator, the postfix `'`, or the cast `REAL`.
    Unary(&'a str, Box<Node<'a>>),
    /// Operators of one precedence in a row. A list, so that a long sum is not a deep tree.
    Chain(Box<Node<'a>>, Vec<(&'a str, Node<'a>)>),
    Matrix(Vec<Vec<Node<'a>>>),
    /// A lone `:` as an index.
    Everything,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Real,
    Bool,
    Index,
}

pub(super) struct Declaration<'a> {
    pub name: &'a str,
    pub kind: Type,
    /// `None` for a parameter.
    pub role: Option<Role>,
    pub shape: Vec<Node<'a>>,
    pub bounds: Option<Node<'a>>,
    pub value: Option<Node<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Ad,
    Da,
    Logic,
    Linear,
    Continuous,
    Automata,
    Output,
    Must,
}

pub(super) const SECTIONS: [(&str, Section); 8] = [
    ("AD", Section::Ad),
    ("DA", Section::Da),
    ("LOGIC", Section::Logic),
    ("LINEAR", Section::Linear),
    ("CONTINUOUS", Section::Continuous),
    ("AUTOMATA", Section::Automata),
    ("OUTPUT", Section::Output),
    ("MUST", Section::Must),
];

pub(super) enum Item<'a> {
    /// `annotation` is the old `[min, max, eps]`.
    Define {
        section: Section,
        target: Node<'a>,
        value: Node<'a>,
        annotation: Option<Node<'a>>,
    },
    Switch {
        target: Node<'a>,
        guard: Node<'a>,
        then: Node<'a>,
        otherwise: Option<Node<'a>>,
    },
    Must(Node<'a>),
    Loop {
        index: &'a str,
        range: Node<'a>,
        body: Vec<Item<'a>>,
    },
}

#[derive(Default)]
pub(super) struct File<'a> {
    pub declarations: Vec<Declaration<'a>>,
    pub items: Vec<Item<'a>>,
}
