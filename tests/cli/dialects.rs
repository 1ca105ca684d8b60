//! What other tools write in LP, MPS, OPB and WCNF files, and what readers differ on.

use crate::program::Folder;

/// The file has this optimum, with a warning that holds `warning` or, if that is empty, with none.
#[track_caller]
fn assert_optimum(name: &str, text: &str, optimum: f64, warning: &str) {
    let output = Folder::new().with(name, text).run(name);
    let is_warned = if warning.is_empty() { output.err.is_empty() } else { output.err.contains(warning) };
    let is_solved = output.out.contains("s OPTIMUM")
        && output.out.lines().rfind(|line| line.starts_with("o ")) == Some(&format!("o {optimum}"));
    assert!(is_solved && is_warned, "{text}\n{}{}", output.out, output.err);
}

const KEYWORDS: [&str; 16] = [
    "min", "max", "st", "s.t.", "bound", "bounds", "gen", "general", "int", "integer", "bin", "binary", "semi", "sos",
    "pwl", "end",
];

#[test]
fn a_listed_variable_may_be_named_like_a_keyword() {
    for name in KEYWORDS {
        let rows = format!("Maximize\n gain: 4 {name} + u\nSubject To\n top: 2 {name} <= 9\n low: 2 u <= 3\n");
        for list in [" NAME\n u", " u\n NAME", " NAME u", "NAME\nu", "u\nNAME"] {
            let text = format!("{rows}Generals\n{}\nEnd\n", list.replace("NAME", name));
            assert_optimum("a.lp", &text, 17.0, "read as the variable");
        }
        assert_optimum("a.lp", &format!("{rows}Binaries\n {name}\nEnd\n"), 5.5, "read as the variable");
    }
}

#[test]
fn a_keyword_that_is_set_like_the_others_stays_one() {
    let start = "max\nobj: 4 binary + u + end\nst\n2 binary <= 9\n2 u <= 3\nend <= 0\ngeneral\n  u\n";
    assert_optimum("a.lp", &format!("{start}binary\n  binary\nend\n"), 5.0, "read as the keyword");
    assert_optimum("a.lp", &format!("{start}end\n"), 19.0, "");
}

#[test]
fn a_variable_named_like_a_keyword_may_start_a_line() {
    for name in KEYWORDS {
        for (text, optimum) in [
            ("Maximize\n NAME\nSubject To\n NAME <= 8\nEnd\n", 8.0),
            ("Maximize\n gain:\n NAME - u\nst\n NAME - u <= 8\nEnd\n", 8.0),
            ("Maximize\n 3\n NAME\nst\n NAME <= 8\nEnd\n", 24.0),
            ("Maximize\n u\nst\n NAME + u <= 8\n 2 <=\n NAME\nEnd\n", 6.0),
            ("Minimize\n u\nst\n u - NAME >= 1\nBounds\n NAME free\n NAME >= 4\nEnd\n", 5.0),
        ] {
            assert_optimum("a.lp", &text.replace("NAME", name), optimum, "");
        }
    }
}

#[test]
fn a_statement_may_follow_its_keyword() {
    for (text, optimum) in [
        ("Min\n u\nst\n u >= -7\nBounds -2 <= u\nEnd\n", -2.0),
        ("Min\n u\nst\n u >= -7\nBounds - inf <= u <= 3\nEnd\n", -7.0),
        ("Min\n u\nst\n u >= 0\nBOUND +1.5e1<=u\nEnd\n", 15.0),
        ("Max\n freeze\nst\n freeze <= 7\nBounds freeze <= 2\nEnd\n", 2.0),
        ("Max\n 2 u\nst - u >= -6\nEnd\n", 12.0),
        ("Max\n 2 u + 1\ns.t. + u\n <= 6\nEnd\n", 13.0),
        ("Max - u\nSubject To - u <= -6\nEnd\n", -6.0),
        ("Max\n u\nst\n u <= 9\nLazy Constraints 2\n u <= 4\nEnd\n", 4.0),
        ("Max\n u\nst\n u <= 9\nLazy Constraints 2 u <= 4\nEnd\n", 2.0),
    ] {
        assert_optimum("a.lp", text, optimum, "");
    }
}

#[test]
fn a_second_bound_in_an_lp_file() {
    for (bounds, optimum, warning) in [
        ("u <= 3\n u Free", 3.0, "keeps the upper bound"),
        ("u free\n u <= 3", 3.0, ""),
        ("u <= 3\n u <= 5", 5.0, "replaces"),
        ("u <= 3\n 1 <= u <= 3", 3.0, ""),
    ] {
        assert_optimum("a.lp", &format!("Max\n u\nst\n u <= 9\nBounds\n {bounds}\nEnd\n"), optimum, warning);
    }
}

#[test]
fn indicators_in_lp_files() {
    let file = |row: &str, end: &str| {
        format!("Max\n n - 20 big\nst\n {row}\nBounds\n -9 <= n <= 12\nGenerals\n n\n{end}End\n")
    };
    for (row, optimum) in [("big=1<-n>=4", 3.0), ("big = 1 <-2 n >= 4", 1.0), ("big=0->n<-3", -3.0), ("n <-2", -2.0)] {
        assert_optimum("a.lp", &file(row, "Binaries\n big\n"), optimum, "");
    }
    assert_optimum("a.lp", &file("big = 0 -> n <= -9", ""), -8.0, "not declared binary");
    let wide = file("big = 0 -> n <= 1", "Bounds\n big <= 3\n");
    Folder::new().with("a.lp", wide).assert_refuses("a.lp", &["a.lp:4", "not a binary"]);
}

/// Minimises `-4 u - v` under `u + v <= 6`, with `rest` before the end.
fn mps(rest: &str) -> String {
    format!("NAME\nROWS\n N cost\n L cap\nCOLUMNS\n u cost -4 cap 1\n v cost -1 cap 1\nRHS\n r cap 6\n{rest}ENDATA\n")
}

#[test]
fn bounds_that_readers_differ_on() {
    for (bounds, optimum, warning) in [
        (" FX b u 0\n BV b u\n", -6.0, "tighter"),
        (" UP b u 0\n BV b u\n", -6.0, "tighter"),
        (" LO b v 1\n BV b v\n", -21.0, "tighter"),
        (" UP b u 5\n BV b u\n", -9.0, ""),
        (" BV b u\n FX b u 0\n", -6.0, "replaces"),
        (" UP b u 2\n UP b u 3\n", -15.0, "replaces"),
        (" MI b u\n UP b u 2\n", -12.0, ""),
        (" SC b u 0\n", -6.0, "taken as 0"),
        (" LO b u 2\n SC b u\n", -24.0, ""),
    ] {
        assert_optimum("a.mps", &mps(&format!("BOUNDS\n{bounds}")), optimum, warning);
    }
}

#[test]
fn a_column_may_be_in_products_alone() {
    assert_optimum("a.mps", &mps("QUADOBJ\n w w 2\n"), -24.0, "not in COLUMNS");
    assert_optimum("a.mps", &mps("BOUNDS\n LO b w 3\nQMATRIX\n w w 2\n"), -15.0, "not in COLUMNS");
    assert_optimum("a.mps", &mps("BOUNDS\n LO w 3\nQUADOBJ\n w w 2\n"), -15.0, "not in COLUMNS");
    let misspelt = mps("BOUNDS\n UP b uu 3\nQUADOBJ\n v v 2\n");
    Folder::new().with("a.mps", misspelt).assert_refuses("a.mps", &["a.mps:11", "`uu`", "nearest is `u`"]);
}

#[test]
fn the_sense_may_be_in_a_comment() {
    let plain = mps("");
    assert_optimum("a.mps", &format!("*SENSE:Maximize\n{plain}"), 0.0, "maximised");
    assert_optimum("a.mps", &format!("*SENSE:Minimize\n{plain}"), -24.0, "");
    assert_optimum("a.mps", &format!("*SENSE:Maximize\nOBJSENSE\n MAX\n{plain}"), 0.0, "");
    assert_optimum("a.mps", &format!("*SENSE:Maximize\nOBJSENSE\n MIN\n{plain}"), -24.0, "");
}

#[test]
fn a_dollar_starts_a_comment_unless_it_starts_a_name() {
    let remarked = mps("BOUNDS\n UP b u 2 $at most\n PL b v $ 1\n")
        .replace("L cap", "L cap $tons")
        .replace("cap 6", "cap 6 $cost 3");
    assert_optimum("a.mps", &remarked, -12.0, "");
    assert_optimum("a.mps", &mps("BOUNDS\n UP $b u 2\n").replace("cap", "$cap").replace(" u ", " $u "), -12.0, "");
    let fixed = "NAME\nROWS\n N  my cost   $in euros\nCOLUMNS\n    my u      my cost             -4   $a price that is long\n\
                 BOUNDS\n UP b         my u                 2\nENDATA\n";
    assert_optimum("a.mps", fixed, -8.0, "");
}

#[test]
fn each_direction_of_an_indicator_in_mps() {
    // Going over costs 20 if it forces the switch. The switch pays 20 if it may be on without that.
    for (kind, charged, paid) in [("IF", -12.0, -20.0), ("OI", -3.0, -20.0), ("FF", -3.0, -20.0)] {
        let file = |load: i32, switch: i32| {
            format!(
                "NAME\nROWS\n N cost\n G over\nCOLUMNS\n n cost {load} over 1\n on cost {switch}\nRHS\n r over 4\n\
                 BOUNDS\n UI b n 12\n BV b on\nINDICATORS\n {kind} over on 1\nENDATA\n"
            )
        };
        assert_optimum("a.mps", &file(-1, 20), charged, "");
        assert_optimum("a.mps", &file(1, -20), if kind == "OI" { paid } else { paid + 4.0 }, "");
    }
}

#[test]
fn a_lazy_row_in_mps_may_have_a_level() {
    for row in ["L cap", "L2 cap", "L 3 cap"] {
        assert_optimum("a.mps", &mps("").replace(" L cap", &format!("LAZYCONS\n {row}")), -24.0, "");
    }
}

#[test]
fn what_is_not_supported_is_named() {
    for (name, text, what) in [
        (
            "a.lp",
            "Minimize multi-objectives\n a: Priority=1\n  u\nSubject To\n u >= 1\nEnd\n".into(),
            "several objectives",
        ),
        ("a.lp", "Minimize\n u\nMaximize\n v\nSubject To\n u >= 1\nEnd\n".into(), "several objectives"),
        ("a.mps", mps("").replace("N cost", "N cost 1 1 0 0"), "several objectives"),
        ("a.mps", mps("PWLNAM\n f v u 0 1\n"), "piecewise-linear constraints"),
        ("a.lp", "Min\n u\nst\n u >= 1\nPwl\n f: v = u 0 (1, 1) 2\nEnd\n".into(), "piecewise-linear constraints"),
        ("a.lp", "Min\n u\nst\n u >= 1\nGeneral Constraints\n g: v = ABS ( u )\nEnd\n".into(), "general constraints"),
    ] {
        Folder::new().with(name, text).assert_refuses(name, &[&format!("{what} are not supported")]);
    }
}

#[test]
fn opb_may_number_from_zero() {
    for header in ["", "* #variable= 3 #constraint= 2\n"] {
        let text = format!("{header}min: +1 x0 +5 x1 +2 x2 ;\n+1 x0 +1 x1 >= 1 ;\n+1 ~x0 +1 x2 >= 1 ;\n");
        let mut folder = Folder::new().with("a.opb", text);
        assert_eq!(folder.run("-q a.opb").out, "o 3\ns OPTIMUM FOUND\nv -x1 x2 x0\n");
        for (answer, code) in
            [(folder.run("a.opb --json").out, 0), ("v x0 -x1 x2".into(), 0), ("v -x0 -x1 x2".into(), 1)]
        {
            folder = folder.with("answer", &answer);
            assert_eq!(folder.run("check a.opb answer").code, Some(code), "{answer}");
        }
    }
}

#[test]
fn an_empty_wcnf_file_costs_nothing() {
    for text in ["", " \n"] {
        assert_optimum("a.wcnf", text, 0.0, "empty");
    }
    assert_optimum("a.wcnf", "c nothing\n", 0.0, "");
}
