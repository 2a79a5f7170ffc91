//! Each format, out and in: our own files, other tools' files, and broken ones.

use std::fs;

use qprice_hypergraph::{Edge, Format, Hypergraph, ItemSet, Loss, Origin};

const FORMATS: [Format; 5] =
    [Format::Json, Format::Hif, Format::MatrixMarket, Format::Hmetis, Format::Cats];

/// Awkward names, an empty edge, unused items, and an edge in two of Roaring's containers.
fn sample() -> Hypergraph {
    let mut first = Edge::new("São \"Paulo\"\n% =1", [0, 2, 70_000].into());
    first.sql = vec!["SELECT 1".to_owned(), "SELECT 'é'".to_owned()];
    let edges = vec![first, Edge::new("q2", ItemSet::new()), Edge::new("7", [2, 3].into())];
    let origin = Origin { database: "d1".to_owned(), support: "s1".to_owned() };
    Hypergraph::new(70_002, edges).with_values(&[12.5, 0.0, 0.1]).with_origin(origin)
}

fn exported(graph: &Hypergraph, format: Format) -> (String, Vec<Loss>) {
    let file = tempfile::NamedTempFile::new().unwrap();
    let losses = graph.export(file.path(), format).unwrap();
    (fs::read_to_string(file.path()).unwrap(), losses)
}

fn qph(graph: &Hypergraph) -> Vec<u8> {
    let file = tempfile::NamedTempFile::new().unwrap();
    graph.write(file.path()).unwrap();
    fs::read(file.path()).unwrap()
}

fn read(contents: impl AsRef<[u8]>) -> Result<Hypergraph, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(file.path(), contents).unwrap();
    let name = file.path().display().to_string();
    Hypergraph::read(file.path()).map_err(|error| error.to_string().replace(&name, "FILE"))
}

/// The items, then each edge as `name=value[items]`.
fn outline(graph: &Hypergraph) -> String {
    let edge = |edge: &Edge| {
        let value = edge.value.map_or(String::new(), |value| format!("={value}"));
        format!(" {}{value}{:?}", edge.name, Vec::from_iter(&edge.items))
    };
    graph.items().to_string() + &graph.edges().iter().map(edge).collect::<String>()
}

#[test]
fn qph_and_hif_hold_everything() {
    assert_eq!(read(qph(&sample())), Ok(sample()));
    let (text, losses) = exported(&sample(), Format::Hif);
    assert_eq!((read(text), losses), (Ok(sample()), vec![]));
}

#[test]
fn version_1_stays_readable() {
    assert_eq!(read(include_bytes!("fixtures/version-1.qph")), Ok(sample()));
}

#[test]
fn the_other_formats_say_what_they_leave_out() {
    let first = "70002 São \"Paulo\"\n% =1";
    let whole = format!("{first}=12.5[0, 2, 70000] q2=0[] 7=0.1[2, 3]");
    let cases = [
        (Format::Json, whole.clone(), vec![]),
        (Format::Cats, whole, vec![]),
        (
            Format::MatrixMarket,
            format!("{first}[0, 2, 70000] q2[] 7[2, 3]"),
            vec![Loss::Valuations],
        ),
        (
            Format::Hmetis,
            format!("{first}=12.5[0, 2, 70000] 7=0.1[2, 3]"),
            vec![Loss::EmptyEdges(1), Loss::Scaled(1)],
        ),
    ];
    for (format, kept, mut lost) in cases {
        lost.push(Loss::Provenance);
        let (text, losses) = exported(&sample(), format);
        assert_eq!((outline(&read(text).unwrap()), losses), (kept, lost), "{format:?}");
    }
}

#[test]
fn the_line_formats_follow_their_specifications() {
    let edges = vec![Edge::new("q1", [0, 2].into()), Edge::new("b", [1].into())];
    let graph = Hypergraph::new(4, edges);
    let name = "% qprice name 2 \"b\"\n";
    assert_eq!(
        exported(&graph, Format::MatrixMarket).0,
        format!("%%MatrixMarket matrix coordinate pattern general\n{name}2 4 3\n1 1\n1 3\n2 2\n")
    );
    assert_eq!(exported(&graph, Format::Hmetis).0, format!("{name}2 4\n1 3\n2\n"));
    assert_eq!(exported(&graph, Format::Cats).1, [Loss::PricesMadeUp(2)]);
    let graph = graph.with_values(&[3.0, 40.0]);
    assert_eq!(exported(&graph, Format::Hmetis), (format!("{name}2 4 1\n3 1 3\n40 2\n"), vec![]));
    assert_eq!(
        exported(&graph, Format::Cats).0,
        format!("{name}goods 4\nbids 2\ndummy 0\n\n0\t3\t0\t2\t#\n1\t40\t1\t#\n")
    );
}

#[test]
fn hmetis_weights_add_up_within_32_bits() {
    let graph = Hypergraph::new(1, vec![Edge::new("q1", [0].into()), Edge::new("q2", [0].into())]);
    for (values, power, lines) in [
        ([1e12, 1e-6], -3, "1000000000 1\n0 1\n"),
        ([1.0 / 3.0, 2.0], 8, "33333333 1\n200000000 1\n"),
        ([f64::MAX, f64::MAX], -300, "179769313 1\n179769313 1\n"),
    ] {
        let (text, losses) = exported(&graph.clone().with_values(&values), Format::Hmetis);
        assert_eq!(text, format!("% qprice scale {power}\n2 1 1\n{lines}"));
        assert_eq!(losses, [Loss::Rounded(power)]);
    }
}

#[test]
fn a_hypergraph_with_no_edges_round_trips() {
    let graph = Hypergraph::new(3, Vec::new());
    for format in FORMATS {
        assert_eq!(read(exported(&graph, format).0).as_ref(), Ok(&graph), "{format:?}");
    }
}

#[test]
fn equal_sets_give_equal_files() {
    let mut run = ItemSet::new();
    run.insert_range(0..9000);
    run.optimize();
    let [run, list] = [run, (0..9000).collect()]
        .map(|items| qph(&Hypergraph::new(9000, vec![Edge::new("q1", items)])));
    assert_eq!(run, list);
}

#[test]
fn reads_what_other_tools_write() {
    let cases = [
        (r#"{"edges": [{"items": [3, 1, 1]}, {"name": 9, "items": []}]}"#, "4 q1[1, 3] 9[]"),
        (
            r#"{"incidences": [{"edge": 1, "node": "b"}, {"edge": 1, "node": 40, "weight": -2},
                {"edge": "x", "node": -7, "direction": "head"}, {"edge": "x", "node": "b"}],
               "nodes": [{"node": "a"}], "network-type": "directed",
               "edges": [{"edge": "x", "attrs": {"weight": 2}}, {"edge": 0, "weight": 1}]}"#,
            "4 1[1, 2] x=2[0, 2] 0=1[]",
        ),
        (
            "%%MatrixMarket MATRIX Coordinate real general\n%\n2 3 3\n1 3 1.5e0\n2 1 0\n1 1 -1\n",
            "3 q1[0, 2] q2[]",
        ),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n2 1\n2 2", "2 q1[1] q2[0, 1]"),
        ("%%MatrixMarket matrix array integer general\n2 2\n1\n0\n1\n1\n", "2 q1[0, 1] q2[1]"),
        ("%%MatrixMarket matrix array integer symmetric\n2 2\n0\n1\n1\n", "2 q1[1] q2[0, 1]"),
        (
            "\u{feff}% net\r\n2 3 11\r\n5 1 2 \r\n% next\r\n7\t3\r\n1\r\n1\r\n2\r\n\r\n",
            "3 q1=5[0, 1] q2=7[2]",
        ),
        ("1 2 10\n2\n4\n4\n", "2 q1[1]"),
        (
            "%% CATS\n\nGoods 2\nbids 2\ndummy 1\n\n0\t3.5\t0\t2\t#\n1 1e2 1 2 #\n",
            "3 q1=3.5[0, 2] q2=100[1, 2]",
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(read(text).map(|graph| outline(&graph)).as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn a_name_in_another_code_page_is_read_or_refused_but_never_garbled() {
    let western = read(b"% \xcf\xf0\xe8\xe2\xe5\xf2\n% qprice name 1 \"S\xe3o\"\n1 1\n1\n");
    assert_eq!(outline(&western.unwrap()), "1 São[0]");
    let cyrillic = read(b"% qprice name 1 \"\xcf\xf0\xe8\xe2\xe5\xf2\"\n1 1\n1\n");
    assert!(cyrillic.unwrap_err().contains("UTF-8"));
    assert!(read(b"{\"edges\": [{\"name\": \"S\xe3o\"}]}").unwrap_err().contains("UTF-8"));
}

#[test]
fn a_malformed_file_is_refused_with_its_line() {
    let mtx = |rest| format!("%%MatrixMarket matrix coordinate pattern general\n{rest}");
    let json = |edges| format!("{{\"items\": 3, \"edges\": [\n{edges}\n]}}");
    let cases = [
        ("SELECT 1;".to_owned(), 1, "not a hypergraph"),
        (mtx("1 4000000000 1\n1 1"), 2, "4000000000 columns (items) are too many"),
        (mtx("4000000000 1 1\n1 1"), 2, "too many"),
        (mtx("1 1 9000000000000\n1 1"), 3, "ends before entry 2 of 9000000000000"),
        (mtx("1 2 1\n1 0"), 3, "0 is out of range for a column"),
        (mtx("1 2 1\n1 1\n1 2"), 4, "says 1 entries; more follow"),
        (mtx("1 2 1\n1 1 1"), 3, "expected the end of the line"),
        (mtx("% qprice name 2 \"q1\"\n2 1 0"), 2, "both called \"q1\""),
        (mtx(""), 1, "ends before the size"),
        ("%%MatrixMarket matrix coordinate complex general\n1 1 0".to_owned(), 1, "expected a"),
        ("1 99999999999999999999999\n1".to_owned(), 1, "expected the number of items"),
        ("2 3\n1 2\n".to_owned(), 2, "ends before edge 2 of 2"),
        ("1 3\n\n1 4\n".to_owned(), 3, "4 is out of range"),
        ("1 3 2\n1\n".to_owned(), 1, "0, 1, 10 or 11"),
        ("1 3 1\n-5 1\n".to_owned(), 2, "not negative"),
        ("% old\r1 1\r1\r".to_owned(), 1, "CR alone"),
        ("goods 5000000000\nbids 1\n".to_owned(), 1, "too many"),
        ("goods 2\n0 1 0 #".to_owned(), 1, "needs both"),
        ("goods 2\nbids 1\n0 NaN 0 #".to_owned(), 3, "finite"),
        ("goods 2\nbids 1\n0 1 0 1".to_owned(), 3, "must end with #"),
        ("{\n\"items\": 3000000000, \"edges\": []}".to_owned(), 2, "too many"),
        ("{\"edges\": [\n{\"items\": [4000000000]}]}".to_owned(), 2, "holds item 4000000000"),
        ("{\"edges\": [{\"items\": [3]}],\n\"items\": 3}".to_owned(), 2, "holds item 3"),
        (json(r#"{"name": "a", "items": [3]}"#), 2, "edge \"a\" holds item 3"),
        (json(r#"{"name": "a", "items": [-1]}"#), 2, "-1"),
        (json(r#"{"name": "a"}"#), 2, "has no \"items\""),
        (json(r#"{"name": "a", "items": [], "value": -1}"#), 2, "not negative"),
        (json(r#"{"name": "q2", "items": []}, {"items": []}"#), 2, "edges 1 and 2 are both"),
        ("{\"items\": 3, \"edges\": [\n{\"items\": [1,".to_owned(), 2, "truncated"),
        ("{\"incidences\": [\n{\"edge\": 1}]}".to_owned(), 2, "missing field `node`"),
        (
            r#"{"incidences": [{"edge": 1, "node": 1}, {"edge": "1", "node": 1}]}"#.to_owned(),
            1,
            "same name",
        ),
        ("{\"format\": \"support\"}\n{}".to_owned(), 1, "not a hypergraph"),
        (format!("{{\"metadata\": {}", "[".repeat(100_000)), 1, "recursion"),
    ];
    for (text, line, problem) in cases {
        let error = read(&text).unwrap_err();
        let placed = error.starts_with(&format!("FILE, line {line}: "));
        assert!(placed && error.contains(problem), "{text}\n{error}");
    }
    assert_eq!(read(""), Err("FILE: the file is empty; expected a hypergraph".to_owned()));
}

#[test]
fn any_damage_to_a_qph_file_is_noticed() {
    let file = qph(&sample());
    for at in 1..file.len() {
        assert!(read(&file[..at]).unwrap_err().contains("truncated"), "cut at {at}");
        let mut flipped = file.clone();
        flipped[at] ^= 0x10;
        assert!(read(flipped).is_err(), "flipped at {at}");
    }
    let mut newer = file;
    newer[4] = 2;
    assert!(read(newer).unwrap_err().contains("install a newer qprice"));
}

#[test]
fn a_valid_checksum_does_not_vouch_for_the_contents() {
    let file = qph(&sample());
    let end = file.len() - 8;
    let mut refused = 0;
    for at in 16..end {
        let mut forged = file[..end].to_vec();
        forged[at] = 0xff;
        forged.extend(xxhash_rust::xxh3::xxh3_64(&forged).to_le_bytes());
        match read(forged) {
            Ok(graph) => assert!(graph.items() <= qprice_hypergraph::MAX_ITEMS, "byte {at}"),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > (end - 16) / 2);
}

#[test]
fn edges_that_share_a_name_are_not_written() {
    let graph = Hypergraph::new(1, vec![Edge::new("a", [0].into()); 2]);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("graph");
    assert!(graph.write(&path).unwrap_err().to_string().contains("both called \"a\""));
    assert!(graph.export(&path, Format::Hif).is_err() && !path.exists());
}

#[test]
fn every_symmetry_of_a_real_matrix_is_read() {
    let cases = [
        ("coordinate integer skew-symmetric\n3 3 1\n3 1 -4", "3 q1[2] q2[] q3[0]"),
        ("array real skew-symmetric\n3 3\n0\n-4\n0", "3 q1[2] q2[] q3[0]"),
        ("coordinate real hermitian\n2 2 1\n2 1 5", "2 q1[1] q2[0]"),
    ];
    for (text, expected) in cases {
        assert_eq!(outline(&read(format!("%%MatrixMarket matrix {text}")).unwrap()), expected);
    }
}

#[test]
fn whole_numbers_may_be_written_as_reals() {
    for text in [
        r#"{"items": 2.0, "edges": [{"items": [1.0]}]}"#,
        r#"{"nodes": [{"node": 0.0}, {"node": 1}], "incidences": [{"edge": "q1", "node": 1e0}]}"#,
        "%%MatrixMarket matrix coordinate pattern general\n1.0 2.0 1.0\n1.0 2.000e+00",
        "1 2.0\n2.0",
    ] {
        assert_eq!(outline(&read(text).unwrap()), "2 q1[1]", "{text}");
    }
    let error = read(r#"{"edges": [{"items": [1.5]}]}"#).unwrap_err();
    assert!(error.contains("1.5") && error.contains("expected a whole number"), "{error}");
}

#[test]
fn the_copies_of_a_hif_valuation_must_agree() {
    let edge =
        |fields| read(format!(r#"{{"edges": [{{"edge": "a", {fields}}}], "incidences": []}}"#));
    let error = edge(r#""attrs": {"value": 3, "weight": 8}"#).unwrap_err();
    assert!(error.contains("attrs.value (3) and attrs.weight (8) disagree"), "{error}");
    let error = edge(r#""weight": 3, "attrs": {"value": "8"}"#).unwrap_err();
    assert!(error.contains("weight (3) and attrs.value (8) disagree"), "{error}");
    let agreeing = edge(r#""weight": 3, "attrs": {"value": 3.0, "weight": "heavy"}"#);
    assert_eq!(outline(&agreeing.unwrap()), "0 a=3[]");
}

#[test]
fn no_damage_to_an_export_panics() {
    const PIECES: [&str; 12] =
        ["", "0", "-1", "1e308", "99999", ".5", "\n", "%", "\"", "[", "}", "é"];
    let edges = vec![Edge::new("a", [0, 2].into()), Edge::new("b", [1].into())];
    let graph = Hypergraph::new(3, edges).with_values(&[1.5, 2.0]);
    let (mut accepted, mut refused) = (0, 0);
    for format in FORMATS {
        let export = exported(&graph, format).0.into_bytes();
        for seed in 0..400_u64 {
            let draw = |nth: u8, below: usize| {
                xxhash_rust::xxh3::xxh3_64_with_seed(&[nth], seed) as usize % below
            };
            let (mut file, start) = (export.clone(), draw(0, export.len()));
            let end = export.len().min(start + draw(1, 4));
            file.splice(start..end, PIECES[draw(2, PIECES.len())].bytes());
            match read(file) {
                Ok(_) => accepted += 1,
                Err(message) => refused += usize::from(message.starts_with("FILE")),
            }
        }
    }
    assert!(accepted > 100 && accepted + refused == 2000, "{accepted} and {refused}");
}
