//! Readers and pictures.

use farkas::petri::{Goal, Net, Query};
use farkas::{Cancel, Error, ErrorKind, Options};

use crate::families::tina;

/// Five parts go into boxes of two, and boxes are shipped.
const STANDARD: &str = r#"<?xml version="1.0"?>
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml"><net id="n" type="ptnet">
<page id="one">
  <arc id="a" source="parts" target="pack"><inscription><text>2</text></inscription></arc>
  <place id="parts"><name><text>r&#233;serve &amp; co</text></name><initialMarking><text> 5 </text></initialMarking></place>
  <place id="boxes"/><transition id="pack"/><transition id="ship"/>
  <toolspecific tool="x"><place id="ghost"/></toolspecific>
</page>
<page id="two"><referencePlace id="r2" ref="r1"/><referencePlace id="r1" ref="boxes"/>
  <page id="three"><referenceTransition id="r3" ref="pack"/><place id="sent"/>
    <arc id="b" source="r3" target="r2"/><arc id="c" source="r1" target="ship"/><arc id="d" source="ship" target="sent"/>
  </page>
</page>
</net></pnml>"#;
const PIPE: &str = r#"<pnml><net id="n" type="P/T net"><token id="Default"/><token id="Unused"/>
<place id="parts"><initialMarking><value>Default,5,Unused,0</value></initialMarking><capacity><value>0</value></capacity></place>
<place id="boxes"/><place id="sent"/><transition id="pack"/><transition id="ship"/>
<arc source="parts" target="pack"><inscription><value>Default,2</value></inscription><type value="normal"/></arc>
<arc source="pack" target="boxes"/><arc source="boxes" target="ship"/><arc source="ship" target="sent"/></net></pnml>"#;
const WOPED: &str = r#"<pnml><net id="n"><place id="parts"><initialMarking><text>5</text></initialMarking></place>
<place id="sent"/><transition id="sub1"/><arc id="a" source="parts" target="sub1"/><arc id="b" source="sub1" target="sent"/>
<page id="sub1"><net><place id="parts"/><place id="sent"/><place id="boxes"/><transition id="pack"/><transition id="ship"/>
<arc id="a" source="parts" target="pack"><inscription><text>2</text></inscription></arc><arc id="b" source="pack" target="boxes"/>
<arc id="c" source="boxes" target="ship"/><arc id="d" source="ship" target="sent"/></net></page></net></pnml>"#;
const TAPAAL: &str = r#"<pnml><net id="n"><place id="parts" initialMarking="5"/><place id="boxes"/><place id="sent"/>
<transition id="pack"/><transition id="ship"/><arc source="parts" target="pack" type="timed" inscription="[0,inf)" weight="2"/>
<outputArc source="pack" target="boxes"/><transportArc source="boxes" transition="ship" target="sent"/></net></pnml>"#;
const TINA: &str = "# packing\nnet {a \\} name}\ntr pack : label [0,w[ {parts}*2 ->\npl boxes pack -> ship\ntr ship -> sent\npl parts (5)\n";
const LOLA: &str = "{ packing }\nPLACE SAFE 5: parts; boxes, sent;\nMARKING parts: 5;\nTRANSITION pack WEAK FAIR\n\
                    CONSUME parts: 2; PRODUCE boxes;\n/* out */ TRANSITION ship CONSUME boxes: 1; PRODUCE sent: 1;\n";
const MIST: &str = "# packing\nvars parts boxes sent\nrules\nparts >= 2 -> parts' = parts - 2, boxes' = boxes + 1;\n\
                    boxes >= 1 -> boxes' = boxes - 1, sent' = sent + 1;\ninit parts = 5, boxes = 0, sent = 0\n\
                    target sent >= 3\nsent = 2, parts = 1\n";
const WRAPPED: &str = r#"<pnml><net id="n"><nodes><place id="boxes"><initialMarking><offset/></initialMarking></place>
<place id="parts"><initialMarking><token><value>5</value></token></initialMarking></place><place id="sent"/></nodes>
<transition id="pack"/><transition id="ship"/><arcs><arc source="pack" target="boxes"><inscription><value/></inscription></arc>
<arc source="parts" target="pack"><inscription><token value="2"/></inscription></arc><arc source="boxes" target="ship"/>
<arc source="ship" target="sent"><inscription><a><b><text>1</text></b></a></inscription></arc></arcs></net></pnml>"#;
const TINA_LINE: &str = "net works nt n1 1 {pl ghost} pl boxes lb boxes full tr pack [0, w[ parts*2 -> boxes \
                         tr ship boxes -> sent pl sent pl parts (5)";
const ALL: [&str; 9] = [STANDARD, PIPE, WOPED, TAPAAL, WRAPPED, TINA, TINA_LINE, LOLA, MIST];

fn read(bytes: impl Into<Vec<u8>>) -> Result<Net, Error> {
    Net::read(bytes, &Options::new())
}

fn depth(net: &Net, goal: &Goal) -> Option<usize> {
    let answer = net.reach(goal, &Query::new().shortest(true), &Options::new()).unwrap();
    answer.witness().map(|witness| witness.steps().len())
}

fn pnml(body: &str) -> String {
    format!("<pnml><net id='n'><place id='p'/><transition id='t'/>\n{body}</net></pnml>")
}

#[test]
fn every_format_and_encoding_gives_the_same_net() {
    for text in ALL {
        let utf16 = [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
        let edited = [text.into(), format!("\u{feff}\n{}", text.replace('\n', "\r\n\r\n")), text.replace(' ', "\t")];
        for bytes in edited.map(String::into_bytes).into_iter().chain([utf16]) {
            let net = read(bytes).unwrap_or_else(|error| panic!("{error} in {text}"));
            assert_eq!((net.places().len(), net.transitions().len()), (3, 2), "{text}");
            assert_eq!(depth(&net, &Goal::marking(net.parse_tokens("parts=1, sent=2").unwrap())), Some(2), "{text}");
            assert_eq!(depth(&net, &net.parse_goal("sent > 2").unwrap()), None, "{text}");
        }
    }
}

#[test]
fn a_line_end_is_a_blank_in_tina() {
    for period in 1..5 {
        let words = TINA_LINE.split(' ').enumerate();
        let net = tina(
            &words.map(|(at, word)| format!("{word}{}", if at % period == 0 { '\n' } else { ' ' })).collect::<String>(),
        );
        assert_eq!((net.places().len(), depth(&net, &net.parse_goal("sent = 2").unwrap())), (3, Some(2)), "{period}");
    }
}

#[test]
fn a_place_may_be_named_like_a_keyword() {
    for (text, name) in [
        ("tr t a -> net\npl a (1)", "net"),
        ("net pl\ntr t a -> pr*1 b pl a (1)", "pr"),
        ("tr t a -> PL b pl a (1)", "PL"),
        ("PLACE marking, a; MARKING a; TRANSITION t CONSUME a; PRODUCE marking;", "marking"),
        ("PLACE a; Marking; MARKING a; TRANSITION consume CONSUME a; PRODUCE Marking;", "Marking"),
        ("place safe, a; marking ; transition var consume ; produce safe;", "safe"),
    ] {
        let net = read(text).unwrap_or_else(|error| panic!("{error} in {text}"));
        assert_eq!(depth(&net, &net.parse_goal(&format!("{name} = 1")).unwrap()), Some(1), "{text}");
    }
}

#[test]
fn a_cut_file_never_panics_and_cut_xml_is_refused() {
    for text in ALL {
        for length in 0..text.len() {
            assert!(read(&text[..length]).is_err() || !text.starts_with('<'));
        }
    }
    assert!(read(&LOLA[..LOLA.len() - 2]).is_err() && read(&MIST[..MIST.find("target").unwrap()]).is_err());
}

#[test]
fn a_file_may_state_its_goal() {
    let mist = read(MIST).unwrap();
    assert_eq!(depth(&mist, mist.goal().unwrap()), Some(2));
    let ending = "<finalmarkings><marking><place idref='p'><text>3</text></place></marking></finalmarkings>";
    let prom = read(pnml(&format!("<arc source='t' target='p'/>{ending}"))).unwrap();
    assert_eq!((prom.places().len(), depth(&prom, prom.goal().unwrap())), (1, Some(1)));
}

#[test]
fn an_open_initial_count_is_chosen_and_costs_no_step() {
    let net = read(MIST.replace("parts = 5", "parts >= 1")).unwrap();
    let goal = Goal::marking(net.parse_tokens("sent=4,parts=1").unwrap());
    for query in [Query::new(), Query::new().shortest(true), Query::new().depth(2)] {
        let answer = net.reach(&goal, &query, &Options::new()).unwrap();
        assert_eq!(answer.witness().unwrap().initial_marking(), [9, 0, 0]);
    }
    assert_eq!((depth(&net, &goal), depth(&net, &net.parse_goal("parts = 7").unwrap())), (Some(2), Some(0)));
}

#[test]
fn inhibitors_and_capacities_are_read_in_every_spelling() {
    let source = "<arc source='t' target='p'/>";
    let limits = [
        "<arc source='p' target='t' type='inhibitor'/>",
        "<arc source='p' target='t' type='tapnInhibitor'/>",
        "<arc source='p' target='t'><type value='inhibitor'/><inscription><value>Default,0</value></inscription></arc>",
        "<arc source='p' target='t'><arctype><text>inhibitor</text></arctype></arc>",
        "<inhibitorArc source='p' target='t'/>",
        "<place id='q'><capacity><value>1</value></capacity></place><arc source='t' target='q'/>",
    ];
    let others = ["tr t p?-1 -> p".into(), "vars p rules p = 0 -> p' = 1; init p = 0 target p = 1".into()];
    for text in limits.map(|limit| pnml(&format!("{source}{limit}"))).into_iter().chain(others) {
        let net = read(text.clone()).unwrap();
        assert_eq!(
            ["p = 1", "p = 2"].map(|goal| depth(&net, &net.parse_goal(goal).unwrap())),
            [Some(1), None],
            "{text}"
        );
    }
}

#[test]
fn a_fault_is_refused_with_its_line_and_cause() {
    let marking = |text| pnml(&format!("<place id='q'><initialMarking><text>{text}</text></initialMarking></place>"));
    let cases = [
        (pnml("<arc source='p' target='u'/>"), "dangling"),
        (pnml("<arc source='p' target='p'/>"), "a place and a transition"),
        (pnml("<arc source='p' target='t' type='reset'/>"), "`reset`"),
        (pnml("<arc source='t' target='p' type='inhibitor'/>"), "from a place"),
        (pnml("<place id='t'/>"), "two nodes"),
        (pnml("<referencePlace id='a' ref='b'/><referencePlace id='b' ref='a'/>"), "circle"),
        (pnml("<referencePlace id='a' ref='t'/>"), "another kind"),
        (pnml("<place id='q'><hlinitialMarking/></place>"), "coloured"),
        (pnml("<place id='q' initialMarking='3' capacity='2'/>"), "capacity"),
        (pnml(&"<page>".repeat(100_000)), "nesting"),
        (marking("Red,1,Blue,1"), "coloured"),
        (pnml("<place id='q'><initialMarking><token/><token/></initialMarking></place>"), "no `text` or `value`"),
        (pnml("<place id='q'><marking><token value='1'/><token value='1'/></marking></place>"), "several tokens"),
        (marking("1</text><text>2"), "several values"),
        (pnml("<arc source='p' target='t'><inscription><weight>2</weight></inscription></arc>"), "count is unknown"),
        (marking("1,5"), "whole number"),
        (marking("-1"), "whole number"),
        (marking("9223372036854775808"), "limit"),
        (format!("<!DOCTYPE pnml [<!ENTITY n SYSTEM 'n.txt'>]>{}", marking("&n;")), "not expanded"),
        (format!("<!DOCTYPE pnml [<!ENTITY n 'q'>]>{}", pnml("<place id='&n;'/>")), "not expanded"),
        ("<pnml>\n<net type='http://www.pnml.org/version-2009/grammar/symmetricnet'/></pnml>".into(), "coloured"),
        ("<pnml><net/>\n<net/></pnml>".into(), "several nets"),
        ("tr a p -> q\ntr b p q".into(), "`->`"),
        ("tr a p -> q\npr a > b".into(), "priorities"),
        ("tr a p -> q\npl p (1.5)".into(), "whole number"),
        ("PLACE a;\nMARKING b: 1;".into(), "unknown place `b`"),
        ("PLACE\na: colour;".into(), "coloured"),
        ("vars x y rules\nx >= 1 -> x' = x + y;".into(), "transfer"),
        ("vars x rules x = 0 -> ;\ninit x >= 0 target x = 1".into(), "one initial count"),
    ];
    for (text, cause) in cases {
        let error = read(text).unwrap_err();
        assert!(error.message().contains(cause) && error.line() == Some(2), "{error} is not about {cause}");
    }
}

#[test]
fn places_go_by_id_and_then_by_a_name_of_their_own() {
    let named = |id, name| format!("<place id='{id}'><name><text>{name}</text></name></place>");
    let net =
        read(pnml(&[named("a", "p"), named("b", "twin"), named("c", "twin"), named("d", "in, out")].concat())).unwrap();
    let ids =
        |text| net.parse_tokens(text).map(|tokens| tokens.iter().map(|it| net.place_id(it.0)).collect::<String>());
    assert_eq!(ids("p=1,in, out=2").unwrap(), "pd");
    for (text, cause) in [("twin=1", "both named"), ("twine=1", "nearest"), ("a=1,a=2", "twice"), ("a", "PLACE=COUNT")]
    {
        assert!(ids(text).unwrap_err().message().contains(cause), "{text}");
    }
    assert!(read(STANDARD).unwrap().find_place("réserve & co").is_ok());
}

#[test]
fn conditions_follow_the_usual_precedence() {
    let net = tina(TINA);
    let cases = [
        ("2*sent + 2 boxes - 1 = 4 - parts + 1", None),
        ("2*sent + 2 boxes = 5 - parts", Some(0)),
        ("parts = 9 & boxes = 0 | \"sent\" != 0", Some(2)),
        ("!(fireable(pack, ship) | -parts < -1)", Some(2)),
        ("deadlock && parts > 1", None),
    ];
    for (text, expected) in cases {
        assert_eq!(depth(&net, &net.parse_goal(text).unwrap()), expected, "{text}");
    }
    for text in ["", "parts", "parts >", "(parts = 1", "parts = 1)", "fireable(parts)", &"!".repeat(100_000)] {
        assert!(net.parse_goal(text).is_err(), "{text}");
    }
}

#[test]
fn properties_are_read_and_other_logics_refused() {
    let net = tina(TINA);
    let verdict = |formula: String| {
        let text = format!("<property-set><property><id>x</id><formula>{formula}</formula></property></property-set>");
        let properties = net.read_properties(text, &Options::new())?;
        Ok::<_, Error>(properties[0].verdict(&net.check(&properties, &Query::new(), &Options::new())?[0]).unwrap())
    };
    let possible = |state: &str| format!("<exists-path><finally>{state}</finally></exists-path>");
    let always = |state: &str| format!("<all-paths><globally>{state}</globally></all-paths>");
    let few = "<integer-le><tokens-count><place>boxes</place><place>sent</place></tokens-count>\
               <integer-constant>2</integer-constant></integer-le>";
    let busy = "<is-fireable><transition>pack</transition><transition>ship</transition></is-fireable>";
    assert_eq!(verdict(always(few)), Ok(true));
    assert_eq!(verdict(always(&few.replace("-le", "-lt"))), Ok(false));
    assert_eq!(verdict(always(busy)), Ok(false));
    assert_eq!(verdict(possible(&format!("<conjunction>{busy}<deadlock/></conjunction>"))), Ok(false));
    assert_eq!(verdict(format!("<negation>{}</negation>", possible("<deadlock/>"))), Ok(false));
    assert_eq!(verdict(format!("<invariant>{few}</invariant>")), Ok(true));
    assert_eq!(verdict("<possibility><deadlock/></possibility>".into()), Ok(true));
    assert_eq!(verdict("<impossibility><deadlock/></impossibility>".into()), Ok(false));
    assert_eq!(verdict(always(&format!("<implication><deadlock/>{few}</implication>"))), Ok(true));
    assert_eq!(verdict(always(&format!("<implication>{few}<deadlock/></implication>"))), Ok(false));
    let [parts, two] = ["<tokens-count><place>parts</place></tokens-count>", "<integer-constant>2</integer-constant>"];
    let apply = |name: &str, operands: &[&str]| format!("<integer-{name}>{}</integer-{name}>", operands.concat());
    for (term, least) in [
        (apply("difference", &[parts]), -5),
        (apply("difference", &[two, parts, two]), -5),
        (apply("difference", &[two, &apply("difference", &[parts])]), 3),
        (apply("product", &[two, &apply("difference", &[two, parts]), two]), -12),
    ] {
        let holds =
            ["ge", "gt"].map(|how| verdict(always(&apply(how, &[&term, &two.replace('2', &least.to_string())]))));
        assert_eq!(holds, [Ok(true), Ok(false)], "{term}");
    }
    let square = apply("le", &[&apply("product", &[parts, parts]), two]);
    assert_eq!(verdict(always(&square)).unwrap_err().kind(), ErrorKind::Unsupported);
    let deep = (0..120)
        .fold(few.to_owned(), |inner, _| format!("<conjunction>{few}<negation>{inner}</negation></conjunction>"));
    assert_eq!(verdict(always(&deep)), Ok(true));
    assert_eq!(verdict(always(&possible(busy))).unwrap_err().kind(), ErrorKind::Unsupported);
    assert!(verdict(always(&few.replace("sent", "lost"))).unwrap_err().message().contains("unknown place"));
}

#[test]
fn a_stop_ends_reading() {
    let flag = Cancel::new();
    flag.cancel();
    for text in [STANDARD.into(), "tr t p -> q\n".repeat(2000)] {
        assert_eq!(Net::read(text, &Options::new().cancel_on(flag.clone())).unwrap_err().kind(), ErrorKind::Stopped);
    }
}

#[test]
fn names_stay_text_in_pictures() {
    let net = tina("tr {<b>\"&amp;\\\\N\u{1b}} a -> {\"]; x [\"}\npl a (2)");
    let answer = net.reach(&Goal::deadlock(), &Query::new().shortest(true), &Options::new()).unwrap();
    let witness = answer.witness().unwrap();
    let (table, svg) = (net.table(witness).unwrap(), net.timeline(witness).unwrap());
    assert!(table.contains(r#"2 x <b>"&amp;\N\u{1b}"#), "{table}");
    assert!(svg.contains(">&#60;b&#62;&#34;&#38;amp;\\N\u{fffd}</text>"), "{svg}");
    let dot = net.graphviz(Some(witness)).unwrap();
    assert!(dot.contains(r#"label="<b>\"&amp;amp;\\N\\u{1b}\nstep 1""#), "{dot}");
    assert!(dot.contains(r#"label="\"]; x [\"\n0 → 2""#), "{dot}");
    assert!(Net::new().table(witness).is_err());
}
