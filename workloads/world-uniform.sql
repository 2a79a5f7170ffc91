-- The paper's uniform workload on world: 1,000 evenly spaced windows of city IDs, each holding 40% of
-- the rows. The last 399 windows pass the last ID and wrap round to the first.

-- for: rows in select count(*) from city
-- for: window in 0..600
-- for: first, last in select min(ID), max(ID) from
--   (select ID from city order by ID limit {rows} * 2 / 5 offset {window} * {rows} / 1000)
-- name: window-{window}
select * from city where ID between {first} and {last};

-- for: rows in select count(*) from city
-- for: window in 601..999
-- for: first in select ID from city order by ID limit 1 offset {window} * {rows} / 1000
-- for: last in select ID from city order by ID
--   limit 1 offset {window} * {rows} / 1000 + {rows} * 2 / 5 - {rows} - 1
-- name: window-{window}
select * from city where ID >= {first} or ID <= {last};
