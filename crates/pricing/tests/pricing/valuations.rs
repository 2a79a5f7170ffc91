//! Valuations from models, files and tags, and weights from files.

use qprice_hypergraph::{Edge, Hypergraph};
use qprice_pricing::{Book, Error, Model, Valuations};
use tempfile::NamedTempFile;

fn named(names: &[&str]) -> Hypergraph {
    Hypergraph::new(3, names.iter().map(|&name| Edge::new(name, [0].into())).collect())
}

fn file(contents: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, contents).unwrap();
    file
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, complaint: &str) {
    let refusal = result.unwrap_err().to_string();
    assert!(refusal.contains(complaint), "{refusal}");
}

/// Draws for 20,000 disjoint edges of `size` items.
fn sample(model: &str, size: u32) -> Vec<f64> {
    let edges = (0..20_000).map(|at| Edge::new("q", (at * size..(at + 1) * size).collect()));
    let valuations =
        model.parse::<Model>().unwrap().sample(&Hypergraph::new(0, edges.collect()), 1);
    valuations.unwrap().values().to_vec()
}

#[test]
fn models_have_the_papers_means_and_variances() {
    for (model, mean, variance) in [
        ("uniform:k=100", 50.5, 99.0 * 99.0 / 12.0),
        ("exponential:k=1.5", 8.0, 64.0),
        ("normal:k=2", 16.0, 10.0),
        ("additive-uniform:k=10", 4.0 * 6.0, 4.0 * 100.0 / 12.0),
        ("additive-binomial:k=10", 4.0 * 5.5, 4.0 * (2.5 + 1.0 / 12.0)),
    ] {
        let values = sample(model, 4);
        let moment =
            |power| values.iter().map(|value| (value - mean).powi(power)).sum::<f64>() / 20_000.0;
        assert!(moment(1).abs() < 0.02 * mean, "{model}");
        assert!((moment(2) / variance - 1.0).abs() < 0.06, "{model}");
    }
}

#[test]
fn zipf_is_unbounded_and_normal_is_clamped() {
    let share = |values: &[f64], of: f64| {
        values.iter().filter(|&&value| value == of).count() as f64 / 20_000.0
    };
    let zipf = sample("zipf:a=2", 1);
    assert!((share(&zipf, 1.0) - 6.0 / std::f64::consts::PI.powi(2)).abs() < 0.015);
    assert!(zipf.iter().any(|&value| value > 1000.0));
    assert!((share(&sample("normal:k=1", 0), 0.0) - 0.5).abs() < 0.015);
}

#[test]
fn additive_valuations_add_up_and_an_item_keeps_its_worth() {
    let graph = |sets: &[&[u32]]| {
        Hypergraph::new(0, sets.iter().map(|set| Edge::new("q", set.iter().collect())).collect())
    };
    let model: Model = "additive-binomial".parse().unwrap();
    let values = model.sample(&graph(&[&[3], &[8], &[3, 8], &[]]), 5).unwrap();
    let &[three, eight, both, none] = values.values() else { panic!("four edges") };
    assert_eq!((both, none), (three + eight, 0.0));
    assert_eq!(model.sample(&graph(&[&[8]]), 5).unwrap().values(), [eight]);
    assert_ne!(model.sample(&graph(&[&[8]]), 6).unwrap().values(), [eight]);
}

#[test]
fn models_read_back_as_they_print_and_bad_ones_are_refused() {
    for name in Model::NAMES {
        let model = Model::new(name, 3.0).unwrap();
        assert_eq!((model.to_string().parse::<Model>().unwrap(), model.name()), (model, *name));
    }
    for (text, complaint) in [
        ("gauss", "the models are uniform:k=100, zipf:a=2"),
        ("zipf:k=2", "in the form zipf:a=2"),
        ("zipf:a=1", "above 1"),
        ("uniform:k=nan", "between 1"),
        ("additive-uniform:k=2.5", "whole number"),
    ] {
        assert_refused(text.parse::<Model>(), complaint);
    }
    let wild = Model::new("zipf", 1.000_001).unwrap();
    assert_refused(wild.sample(&named(&["a", "b"]), 0), "milder");
}

#[test]
fn a_written_file_reads_back_exactly() {
    let graph = named(&["=1+1", "a,\"b\"", "twin", "twin", "São\nPaulo", " padded ", "007"]);
    let valuations = Valuations::new([0.1 + 0.2, 1e-6, 1e12, 0.0, 1.234, 1e150, 5e-324]).unwrap();
    let file = file("");
    valuations.write(&file, &graph).unwrap();
    assert!(
        std::fs::read_to_string(&file)
            .unwrap()
            .starts_with("name,value\n'=1+1,0.30000000000000004\n")
    );
    assert_eq!(Valuations::read(&file, &graph).unwrap(), valuations);
}

#[test]
fn files_are_read_as_people_save_them() {
    let utf16 =
        "\u{feff}name\tvalue\r\nb\t1250\r\nSão\t12.5\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    for contents in [
        "\u{feff}Value,NAME,note\r\n\"1,250\",b,x\r\n\r\n 12.5 , São".into(),
        b"Our buyers\r\n;\r\nName;Value\r\nS\xe3o;12,5\r\nb;1.250\r\n".to_vec(),
        "name,value\nSa\u{303}o,12.5\nb,1.25e3\n".into(),
        Vec::from_iter(utf16),
    ] {
        let read = Valuations::read(file(contents), &named(&["São", "b"]));
        assert_eq!(read.unwrap().values(), [12.5, 1250.0]);
    }
}

#[test]
fn a_bad_valuation_is_refused_with_its_place() {
    for (contents, complaint) in [
        ("name,value\na,1\nb,-2\n", "line 3: the value of \"b\" is negative"),
        ("name,value\na,NaN\nb,2\n", "line 2: the value of \"a\" is not a number"),
        ("name,value\na,1e999\nb,2\n", "line 2: the value of \"a\" is too large"),
        ("name,value\na,\nb,2\n", "line 2: the value of \"a\" is missing"),
        ("name,value\na,1\n", "no value is given for \"b\""),
        ("name,value\na,1\nb,2\na,3\n", "line 4: \"a\" already has a value on line 2"),
        ("name,value\na,1\nB,2\n", "line 3: no edge is called \"B\"; write it as \"b\""),
        ("name;value\na;1,250\nb;2\n", "line 2: `1,250` could be 1250 or 1.250"),
        ("name;value\na;1.5\nb;2,5\n", "another decimal mark"),
        ("name,value\na,1\nb,2,5\n", "line 3"),
        ("a,1\nb,2\n", "value"),
    ] {
        assert_refused(Valuations::read(file(contents), &named(&["a", "b"])), complaint);
    }
    assert_refused(Valuations::new([1.0, f64::NAN]), "valuation 2 is not a number");
}

#[test]
fn tags_are_valuations_if_every_edge_has_one() {
    let graph = named(&["a", "b"]);
    assert_refused(Valuations::tagged(&graph), "no value is given for \"a\", \"b\"");
    assert_eq!(Valuations::tagged(&graph.with_values(&[2.0, 0.5])).unwrap().values(), [2.0, 0.5]);
}

#[test]
fn weights_are_read_by_item() {
    let read = |contents| Book::read_weights(file(contents), &named(&[]));
    let book = read("item,weight\n2.0,0.5\n0,4\n").unwrap();
    assert_eq!([0, 1, 2].map(|item| book.price(&[item].into()).unwrap()), [4.0, 0.0, 0.5]);
    assert_refused(read("item,weight\n3,1\n"), "line 2: there is no item 3");
    assert_refused(read("item,weight\n-1,1\n"), "line 2: \"-1\" is not an item");
    assert_refused(read("item,weight\n1,1\n1,2\n"), "line 3: item 1 has two weights");
    assert_refused(read("item,weight\n1,-1e-9\n"), "line 2: the weight of \"1\" is negative");
}
