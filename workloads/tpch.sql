-- The paper's TPC-H workload: 220 queries from the seven templates that Qirana could price. Other
-- parameters keep their validation values, as in tpch-all.sql.

-- for: year in 1993..1997
-- name: q1-{year}
select l_returnflag, l_linestatus,
  sum(l_quantity) as sum_qty,
  sum(l_extendedprice) as sum_base_price,
  sum(l_extendedprice * (1 - l_discount)) as sum_disc_price,
  sum(l_extendedprice * (1 - l_discount) * (1 + l_tax)) as sum_charge,
  avg(l_quantity) as avg_qty,
  avg(l_extendedprice) as avg_price,
  avg(l_discount) as avg_disc,
  count(*) as count_order
from lineitem
where l_shipdate <= '{year}-09-02'
group by l_returnflag, l_linestatus
order by l_returnflag, l_linestatus;

-- for: year in 1993..1997
-- name: q4-{year}
select o_orderpriority, count(*) as order_count
from orders
where o_orderdate >= '{year}-07-01' and o_orderdate < '{year}-10-01'
  and exists (select * from lineitem where l_orderkey = o_orderkey and l_commitdate < l_receiptdate)
group by o_orderpriority
order by o_orderpriority;

-- for: year in 1993..1997
-- for: next in {year} + 1
-- name: q6-{year}
select sum(l_extendedprice * l_discount) as revenue
from lineitem
where l_shipdate >= '{year}-01-01' and l_shipdate < '{next}-01-01'
  and l_discount between 0.05 and 0.07 and l_quantity < 24;

-- for: year in 1993..1997
-- for: next in {year} + 1
-- name: q12-{year}
select l_shipmode,
  sum(case when o_orderpriority = '1-URGENT' or o_orderpriority = '2-HIGH' then 1 else 0 end)
    as high_line_count,
  sum(case when o_orderpriority <> '1-URGENT' and o_orderpriority <> '2-HIGH' then 1 else 0 end)
    as low_line_count
from orders, lineitem
where o_orderkey = l_orderkey and l_shipmode in ('MAIL', 'SHIP')
  and l_commitdate < l_receiptdate and l_shipdate < l_commitdate
  and l_receiptdate >= '{year}-01-01' and l_receiptdate < '{next}-01-01'
group by l_shipmode
order by l_shipmode;

-- for: region in select r_name from region order by r_name
-- name: q2-{region}
select s_acctbal, s_name, n_name, p_partkey, p_mfgr, s_address, s_phone, s_comment
from part, supplier, partsupp, nation, region
where p_partkey = ps_partkey and s_suppkey = ps_suppkey
  and p_size = 15 and p_type like '%BRASS'
  and s_nationkey = n_nationkey and n_regionkey = r_regionkey and r_name = {region}
  and ps_supplycost = (
    select min(ps_supplycost)
    from partsupp, supplier, nation, region
    where p_partkey = ps_partkey and s_suppkey = ps_suppkey
      and s_nationkey = n_nationkey and n_regionkey = r_regionkey and r_name = {region})
order by s_acctbal desc, n_name, s_name, p_partkey
limit 100;

-- for: metal in 'BRASS', 'TIN', 'COPPER', 'STEEL', 'NICKEL'
-- name: q2-{metal}
select s_acctbal, s_name, n_name, p_partkey, p_mfgr, s_address, s_phone, s_comment
from part, supplier, partsupp, nation, region
where p_partkey = ps_partkey and s_suppkey = ps_suppkey
  and p_size = 15 and p_type like '%{metal}'
  and s_nationkey = n_nationkey and n_regionkey = r_regionkey and r_name = 'EUROPE'
  and ps_supplycost = (
    select min(ps_supplycost)
    from partsupp, supplier, nation, region
    where p_partkey = ps_partkey and s_suppkey = ps_suppkey
      and s_nationkey = n_nationkey and n_regionkey = r_regionkey and r_name = 'EUROPE')
order by s_acctbal desc, n_name, s_name, p_partkey
limit 100;

-- for: type in select distinct p_type from part order by p_type
-- name: q16-{type}
select p_brand, p_type, p_size, count(distinct ps_suppkey) as supplier_cnt
from partsupp, part
where p_partkey = ps_partkey and p_brand <> 'Brand#45' and p_type not like '{type}%'
  and p_size in (49, 14, 23, 45, 19, 3, 36, 9)
  and ps_suppkey not in (select s_suppkey from supplier where s_comment like '%Customer%Complaints%')
group by p_brand, p_type, p_size
order by supplier_cnt desc, p_brand, p_type, p_size;

-- for: container in select distinct p_container from part order by p_container
-- name: q17-{container}
select sum(l_extendedprice) / 7.0 as avg_yearly
from lineitem, part
where p_partkey = l_partkey and p_brand = 'Brand#23' and p_container = {container}
  and l_quantity < (select 0.2 * avg(l_quantity) from lineitem where l_partkey = p_partkey);
