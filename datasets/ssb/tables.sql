-- The Star Schema Benchmark. Money is in cents, and a date's key is its digits: 19920101.

CREATE TABLE date (
  d_datekey          INTEGER NOT NULL PRIMARY KEY,
  d_date             TEXT    NOT NULL,
  d_dayofweek        TEXT    NOT NULL,
  d_month            TEXT    NOT NULL,
  d_year             INTEGER NOT NULL,
  d_yearmonthnum     INTEGER NOT NULL,
  d_yearmonth        TEXT    NOT NULL,
  d_daynuminweek     INTEGER NOT NULL,
  d_daynuminmonth    INTEGER NOT NULL,
  d_daynuminyear     INTEGER NOT NULL,
  d_monthnuminyear   INTEGER NOT NULL,
  d_weeknuminyear    INTEGER NOT NULL,
  d_sellingseason    TEXT    NOT NULL,
  d_lastdayinweekfl  INTEGER NOT NULL,
  d_lastdayinmonthfl INTEGER NOT NULL,
  d_holidayfl        INTEGER NOT NULL,
  d_weekdayfl        INTEGER NOT NULL
);

CREATE TABLE customer (
  c_custkey    INTEGER NOT NULL PRIMARY KEY,
  c_name       TEXT    NOT NULL,
  c_address    TEXT    NOT NULL,
  c_city       TEXT    NOT NULL,
  c_nation     TEXT    NOT NULL,
  c_region     TEXT    NOT NULL,
  c_phone      TEXT    NOT NULL,
  c_mktsegment TEXT    NOT NULL
);

CREATE TABLE supplier (
  s_suppkey INTEGER NOT NULL PRIMARY KEY,
  s_name    TEXT    NOT NULL,
  s_address TEXT    NOT NULL,
  s_city    TEXT    NOT NULL,
  s_nation  TEXT    NOT NULL,
  s_region  TEXT    NOT NULL,
  s_phone   TEXT    NOT NULL
);

CREATE TABLE part (
  p_partkey   INTEGER NOT NULL PRIMARY KEY,
  p_name      TEXT    NOT NULL,
  p_mfgr      TEXT    NOT NULL,
  p_category  TEXT    NOT NULL,
  p_brand1    TEXT    NOT NULL,
  p_color     TEXT    NOT NULL,
  p_type      TEXT    NOT NULL,
  p_size      INTEGER NOT NULL,
  p_container TEXT    NOT NULL
);

CREATE TABLE lineorder (
  lo_orderkey      INTEGER NOT NULL,
  lo_linenumber    INTEGER NOT NULL,
  lo_custkey       INTEGER NOT NULL REFERENCES customer (c_custkey),
  lo_partkey       INTEGER NOT NULL REFERENCES part (p_partkey),
  lo_suppkey       INTEGER NOT NULL REFERENCES supplier (s_suppkey),
  lo_orderdate     INTEGER NOT NULL REFERENCES date (d_datekey),
  lo_orderpriority TEXT    NOT NULL,
  lo_shippriority  INTEGER NOT NULL,
  lo_quantity      INTEGER NOT NULL,
  lo_extendedprice INTEGER NOT NULL,
  lo_ordtotalprice INTEGER NOT NULL,
  lo_discount      INTEGER NOT NULL,
  lo_revenue       INTEGER NOT NULL,
  lo_supplycost    INTEGER NOT NULL,
  lo_tax           INTEGER NOT NULL,
  lo_commitdate    INTEGER NOT NULL REFERENCES date (d_datekey),
  lo_shipmode      TEXT    NOT NULL,
  PRIMARY KEY (lo_orderkey, lo_linenumber)
);
