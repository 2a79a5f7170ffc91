-- The paper's SSB workload: 701 queries from the benchmark's 13, by year, region, nation and city.
-- Cities are spelt out from their nations, so that all 250 are asked for at every scale.

-- for: year in 1992..1998
-- name: q1.1-{year}
select sum(lo_extendedprice * lo_discount) as revenue
from lineorder, date
where lo_orderdate = d_datekey and d_year = {year}
  and lo_discount between 1 and 3 and lo_quantity < 25;

-- for: year in 1992..1998
-- for: month in {year} * 100 + 1
-- name: q1.2-{year}
select sum(lo_extendedprice * lo_discount) as revenue
from lineorder, date
where lo_orderdate = d_datekey and d_yearmonthnum = {month}
  and lo_discount between 4 and 6 and lo_quantity between 26 and 35;

-- for: year in 1992..1998
-- name: q1.3-{year}
select sum(lo_extendedprice * lo_discount) as revenue
from lineorder, date
where lo_orderdate = d_datekey and d_weeknuminyear = 6 and d_year = {year}
  and lo_discount between 5 and 7 and lo_quantity between 26 and 35;

-- for: region in select distinct c_region from customer order by c_region
-- name: q2.1-{region}
select sum(lo_revenue) as revenue, d_year, p_brand1
from lineorder, date, part, supplier
where lo_orderdate = d_datekey and lo_partkey = p_partkey and lo_suppkey = s_suppkey
  and p_category = 'MFGR#12' and s_region = {region}
group by d_year, p_brand1
order by d_year, p_brand1;

-- for: region in select distinct c_region from customer order by c_region
-- name: q2.2-{region}
select sum(lo_revenue) as revenue, d_year, p_brand1
from lineorder, date, part, supplier
where lo_orderdate = d_datekey and lo_partkey = p_partkey and lo_suppkey = s_suppkey
  and p_brand1 between 'MFGR#2221' and 'MFGR#2228' and s_region = {region}
group by d_year, p_brand1
order by d_year, p_brand1;

-- for: region in select distinct c_region from customer order by c_region
-- name: q2.3-{region}
select sum(lo_revenue) as revenue, d_year, p_brand1
from lineorder, date, part, supplier
where lo_orderdate = d_datekey and lo_partkey = p_partkey and lo_suppkey = s_suppkey
  and p_brand1 = 'MFGR#2221' and s_region = {region}
group by d_year, p_brand1
order by d_year, p_brand1;

-- for: region in select distinct c_region from customer order by c_region
-- name: q3.1-{region}
select c_nation, s_nation, d_year, sum(lo_revenue) as revenue
from customer, lineorder, supplier, date
where lo_custkey = c_custkey and lo_suppkey = s_suppkey and lo_orderdate = d_datekey
  and c_region = {region} and s_region = {region} and d_year >= 1992 and d_year <= 1997
group by c_nation, s_nation, d_year
order by d_year asc, revenue desc;

-- for: nation in select distinct c_nation from customer order by c_nation
-- name: q3.2-{nation}
select c_city, s_city, d_year, sum(lo_revenue) as revenue
from customer, lineorder, supplier, date
where lo_custkey = c_custkey and lo_suppkey = s_suppkey and lo_orderdate = d_datekey
  and c_nation = {nation} and s_nation = {nation} and d_year >= 1992 and d_year <= 1997
group by c_city, s_city, d_year
order by d_year asc, revenue desc;

-- for: nation in select distinct c_nation from customer order by c_nation
-- for: digit in 0..9
-- for: city in printf('%-9.9s%d', {nation}, {digit})
-- name: q3.3-{city}
select c_city, s_city, d_year, sum(lo_revenue) as revenue
from customer, lineorder, supplier, date
where lo_custkey = c_custkey and lo_suppkey = s_suppkey and lo_orderdate = d_datekey
  and c_city = {city} and s_city = {city} and d_year >= 1992 and d_year <= 1997
group by c_city, s_city, d_year
order by d_year asc, revenue desc;

-- for: nation in select distinct c_nation from customer order by c_nation
-- for: digit in 0..9
-- for: city in printf('%-9.9s%d', {nation}, {digit})
-- name: q3.4-{city}
select c_city, s_city, d_year, sum(lo_revenue) as revenue
from customer, lineorder, supplier, date
where lo_custkey = c_custkey and lo_suppkey = s_suppkey and lo_orderdate = d_datekey
  and c_city = {city} and s_city = {city} and d_yearmonth = 'Dec1997'
group by c_city, s_city, d_year
order by d_year asc, revenue desc;

-- for: region in select distinct c_region from customer order by c_region
-- name: q4.1-{region}
select d_year, c_nation, sum(lo_revenue - lo_supplycost) as profit
from date, customer, supplier, part, lineorder
where lo_custkey = c_custkey and lo_suppkey = s_suppkey
  and lo_partkey = p_partkey and lo_orderdate = d_datekey
  and c_region = {region} and s_region = {region} and (p_mfgr = 'MFGR#1' or p_mfgr = 'MFGR#2')
group by d_year, c_nation
order by d_year, c_nation;

-- for: region in select distinct c_region from customer order by c_region
-- name: q4.2-{region}
select d_year, s_nation, p_category, sum(lo_revenue - lo_supplycost) as profit
from date, customer, supplier, part, lineorder
where lo_custkey = c_custkey and lo_suppkey = s_suppkey
  and lo_partkey = p_partkey and lo_orderdate = d_datekey
  and c_region = {region} and s_region = {region}
  and (d_year = 1997 or d_year = 1998) and (p_mfgr = 'MFGR#1' or p_mfgr = 'MFGR#2')
group by d_year, s_nation, p_category
order by d_year, s_nation, p_category;

-- for: region in select distinct c_region from customer order by c_region
-- for: nation in select distinct c_nation from customer order by c_nation
-- name: q4.3-{region}-{nation}
select d_year, s_city, p_brand1, sum(lo_revenue - lo_supplycost) as profit
from date, customer, supplier, part, lineorder
where lo_custkey = c_custkey and lo_suppkey = s_suppkey
  and lo_partkey = p_partkey and lo_orderdate = d_datekey
  and c_region = {region} and s_nation = {nation}
  and (d_year = 1997 or d_year = 1998) and p_category = 'MFGR#14'
group by d_year, s_city, p_brand1
order by d_year, s_city, p_brand1;
