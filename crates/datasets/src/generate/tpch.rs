//! TPC-H, from the `tpchgen` crate.

use rusqlite::{Connection, Result, params};
use tpchgen::dates::{MIN_GENERATE_DATE, TOTAL_DATE_RANGE, TPCHDate};
use tpchgen::generators::{
    CustomerGenerator, LineItemGenerator, NationGenerator, OrderGenerator, PartGenerator,
    PartSuppGenerator, RegionGenerator, SupplierGenerator,
};

use super::inserter;
use crate::new_database::insert_sql;

pub(super) fn fill(db: &Connection, scale: f64) -> Result<()> {
    [places, suppliers, customers, parts, offers, orders, line_items]
        .iter()
        .try_for_each(|fill| fill(db, scale))
}

fn places(db: &Connection, _scale: f64) -> Result<()> {
    let mut insert = inserter(db, "region", 3)?;
    for region in RegionGenerator::default() {
        insert.execute(params![region.r_regionkey, region.r_name, region.r_comment])?;
    }
    let mut insert = inserter(db, "nation", 4)?;
    for row in NationGenerator::default() {
        insert.execute(params![row.n_nationkey, row.n_name, row.n_regionkey, row.n_comment])?;
    }
    Ok(())
}

fn suppliers(db: &Connection, scale: f64) -> Result<()> {
    let mut insert = inserter(db, "supplier", 7)?;
    for row in SupplierGenerator::new(scale, 1, 1) {
        insert.execute(params![
            row.s_suppkey,
            row.s_name.to_string(),
            row.s_address.to_string(),
            row.s_nationkey,
            row.s_phone.to_string(),
            row.s_acctbal.as_f64(),
            row.s_comment,
        ])?;
    }
    Ok(())
}

fn customers(db: &Connection, scale: f64) -> Result<()> {
    let mut insert = inserter(db, "customer", 8)?;
    for row in CustomerGenerator::new(scale, 1, 1) {
        insert.execute(params![
            row.c_custkey,
            row.c_name.to_string(),
            row.c_address.to_string(),
            row.c_nationkey,
            row.c_phone.to_string(),
            row.c_acctbal.as_f64(),
            row.c_mktsegment,
            row.c_comment,
        ])?;
    }
    Ok(())
}

fn parts(db: &Connection, scale: f64) -> Result<()> {
    let mut insert = inserter(db, "part", 9)?;
    for row in PartGenerator::new(scale, 1, 1) {
        insert.execute(params![
            row.p_partkey,
            row.p_name.to_string(),
            row.p_mfgr.to_string(),
            row.p_brand.to_string(),
            row.p_type,
            row.p_size,
            row.p_container,
            row.p_retailprice.as_f64(),
            row.p_comment,
        ])?;
    }
    Ok(())
}

fn offers(db: &Connection, scale: f64) -> Result<()> {
    // At some scales below 0.025 the specification's formula gives a part the same supplier twice.
    let mut insert = db.prepare(&insert_sql("INSERT OR IGNORE", "partsupp", 5))?;
    for row in PartSuppGenerator::new(scale, 1, 1) {
        insert.execute(params![
            row.ps_partkey,
            row.ps_suppkey,
            row.ps_availqty,
            row.ps_supplycost.as_f64(),
            row.ps_comment,
        ])?;
    }
    Ok(())
}

fn orders(db: &Connection, scale: f64) -> Result<()> {
    let mut insert = inserter(db, "orders", 9)?;
    for row in OrderGenerator::new(scale, 1, 1) {
        insert.execute(params![
            row.o_orderkey,
            row.o_custkey,
            row.o_orderstatus.as_str(),
            row.o_totalprice.as_f64(),
            row.o_orderdate.to_string(),
            row.o_orderpriority,
            row.o_clerk.to_string(),
            row.o_shippriority,
            row.o_comment,
        ])?;
    }
    Ok(())
}

fn line_items(db: &Connection, scale: f64) -> Result<()> {
    let spell = |day| TPCHDate::new(MIN_GENERATE_DATE + day).to_string();
    let dates: Vec<String> = (0..TOTAL_DATE_RANGE).map(spell).collect();
    let text = |date: TPCHDate| &dates[date.into_inner() as usize];
    let mut insert = inserter(db, "lineitem", 16)?;
    for row in LineItemGenerator::new(scale, 1, 1) {
        insert.execute(params![
            row.l_orderkey,
            row.l_partkey,
            row.l_suppkey,
            row.l_linenumber,
            row.l_quantity,
            row.l_extendedprice.as_f64(),
            row.l_discount.as_f64(),
            row.l_tax.as_f64(),
            row.l_returnflag,
            row.l_linestatus,
            text(row.l_shipdate),
            text(row.l_commitdate),
            text(row.l_receiptdate),
            row.l_shipinstruct,
            row.l_shipmode,
            row.l_comment,
        ])?;
    }
    Ok(())
}
