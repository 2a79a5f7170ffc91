//! TPC-H's 22 queries in the text of the specification, at their validation parameters.

/// The parameters of each query, and how many rows the specification asks for if not all.
const QUERIES: [(&str, Option<u32>); 22] = [
    ("90", None),
    ("15,BRASS,EUROPE", Some(100)),
    ("BUILDING,1995-03-15", Some(10)),
    ("1993-07-01", None),
    ("ASIA,1994-01-01", None),
    ("1994-01-01,.06,24", None),
    ("FRANCE,GERMANY", None),
    ("BRAZIL,AMERICA,ECONOMY ANODIZED STEEL", None),
    ("green", None),
    ("1993-10-01", Some(20)),
    ("GERMANY,0.0001000000", None),
    ("MAIL,SHIP,1994-01-01", None),
    ("special,requests", None),
    ("1995-09-01", None),
    ("1996-01-01", None),
    ("Brand#45,MEDIUM POLISHED,49,14,23,45,19,3,36,9", None),
    ("Brand#23,MED BOX", None),
    ("300", Some(100)),
    ("Brand#12,Brand#23,Brand#34,1,10,20", None),
    ("forest,1994-01-01,CANADA", None),
    ("SAUDI ARABIA", Some(100)),
    ("13,31,23,29,30,18,17", None),
];

/// A workload of all the queries.
pub fn standard_text() -> String {
    let query = |(number, (parameters, rows)): (i32, (&str, Option<u32>))| {
        let mut text =
            tpchgen::q_and_a::queries::query(number).unwrap_or_default().replace(":s", "0");
        // From the last, since :1 is the start of :10.
        for (at, value) in Vec::from_iter(parameters.split(',')).into_iter().enumerate().rev() {
            text = text.replace(&format!(":{}", at + 1), value);
        }
        rows.map_or(text.clone(), |rows| {
            text.replace(';', &format!("\nfetch first {rows} rows only;"))
        })
    };
    Vec::from_iter((1..).zip(QUERIES).map(query)).join("\n")
}
