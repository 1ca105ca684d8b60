//! A user's names stay text in everything that is written, and XML entities stay unexpanded.

use farkas::control::{System, Values};
use farkas::petri::{ArcKind, Goal, Net, Query};
use farkas::{Expr, Model, Options};
use quick_xml::events::Event;

use crate::program::Folder;

const NAMES: [&str; 16] = [
    "</text><script>alert(1)</script>",
    "a&amp;b ]]>",
    "\"]; p9 -> t0 [label=\"",
    "back\\",
    "=1+1",
    " @SUM(A1)",
    "\t-2+3",
    "a,b;\"c\"",
    "x\nEnd\nENDATA\nlin 0 >= 1",
    "\r+cmd",
    "\u{1b}[2J\0",
    "End",
    "RHS",
    "'MARKER'",
    "1e5",
    "größe 蝉",
];

/// The names of the elements of a well-formed document, in order.
fn elements(xml: &str) -> Vec<String> {
    assert!(!xml.contains(|letter: char| letter.is_control() && letter != '\n'));
    let (mut reader, mut names) = (quick_xml::Reader::from_str(xml), Vec::new());
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => names.push(tag.name().0.to_owned()),
            Event::Eof => return names,
            _ => {}
        }
    }
}

/// A Graphviz file without its quoted strings.
fn skeleton(dot: &str) -> String {
    let (mut is_quoted, mut is_escaped) = (false, false);
    let outside = dot.chars().filter(|&letter| {
        is_quoted ^= letter == '"' && !is_escaped;
        is_escaped = letter == '\\' && !is_escaped;
        !is_quoted
    });
    outside.collect()
}

#[test]
fn pictures_of_nets_have_one_structure_whatever_the_names() {
    let draw = |name: &str| {
        let mut net = Net::new();
        let (place, transition) = (net.place(format!("p{name}"), 0), net.transition(name));
        net.arc(ArcKind::Output, place, transition, 1);
        let answer = net.reach(&Goal::cover([(place, 1)]), &Query::new().shortest(true), &Options::new()).unwrap();
        let witness = answer.witness().unwrap();
        let table = net.table(witness).unwrap();
        assert!(!table.contains(['\u{1b}', '\r']));
        (
            elements(&net.timeline(witness).unwrap()),
            skeleton(&net.graphviz(Some(witness)).unwrap()),
            table.lines().count(),
        )
    };
    NAMES.into_iter().for_each(|name| assert_eq!(draw(name), draw("plain"), "{name:?}"));
}

#[test]
fn plots_and_tables_of_runs_hold_names_as_text() {
    let run = |name: &str| {
        let mut system = System::new();
        let state = system.state(name, 0.0, 9.0);
        system.next(state, state + 1.0);
        system.simulate([(name, 1.0)], &[Values::default()]).unwrap()
    };
    for name in NAMES {
        assert_eq!(elements(&run(name).to_svg()), elements(&run("plain").to_svg()), "{name:?}");
        let csv = run(name).to_csv();
        let field = csv.strip_prefix("k,").and_then(|rest| rest.strip_suffix("\n0,1\n1,2\n")).unwrap();
        let cell = match field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(inside) if !inside.replace("\"\"", "").contains('"') => inside.replace("\"\"", "\""),
            _ => Some(field).filter(|field| !field.contains([',', '"', '\n', '\r'])).unwrap().to_owned(),
        };
        assert!(cell.ends_with(name) && !cell.trim_start().starts_with(['=', '+', '-', '@']), "{cell:?}");
    }
}

#[test]
fn exported_models_keep_their_optimum_and_json_its_names() {
    let mut model = Model::new();
    let mut profit = Expr::default();
    for name in NAMES {
        let (number, switch) = (model.integer(name, 0.0, 3.0), model.named_boolean(name));
        model.require_if(!switch, number.at_most(1.0));
        profit += number - switch;
    }
    model.maximise(profit);
    for format in ["hcnf", "lp", "mps"] {
        let answer = Folder::new().with("saved", model.to_text(format).unwrap()).json("saved");
        let values = answer["values"].as_object().unwrap();
        assert_eq!((answer["objective"].as_f64(), values.len()), (Some(32.0), 32), "{format}");
        let mut printable = NAMES.into_iter().filter(|name| !name.contains(char::is_control));
        assert!(format != "hcnf" || printable.all(|name| values[name] == 3), "{answer}");
    }
}

#[test]
fn entities_are_neither_fetched_nor_expanded() {
    let laughs: String =
        (1..30).map(|at| format!("<!ENTITY e{at} '{}'>", format!("&e{};", at - 1).repeat(9))).collect();
    for declarations in [format!("<!ENTITY e0 '1'>{laughs}"), "<!ENTITY e29 SYSTEM 'beside.txt'>".into()] {
        for place in ["<place id='p'><name><text>&e29;</text></name></place>", "<place id='&e29;'/>"] {
            let net = format!("<!DOCTYPE pnml [{declarations}]><pnml><net id='n'>{place}</net></pnml>");
            let folder = Folder::new().with("a.pnml", net).with("beside.txt", "p");
            folder.assert_refuses("petri a.pnml --deadlock", &["a.pnml:1", "not expanded"]);
        }
    }
}
