-- The paper's skewed workload on world: the 34 queries of its appendix, then seven of them for each
-- country, continent or language. Taking every language would overshoot the paper's 986 queries, so
-- the last two templates take those spoken in most countries.

-- name: q1
select count(Name) from Country where Continent = 'Asia';

-- name: q2
select count(distinct Continent) from Country;

-- name: q3
select avg(Population) from Country;

-- name: q4
select max(Population) from Country;

-- name: q5
select min(LifeExpectancy) from Country;

-- name: q6
select count(Name) from Country where Name like 'A%';

-- name: q7
select Region, max(SurfaceArea) from Country group by Region;

-- name: q8
select Continent, max(Population) from Country group by Continent;

-- name: q9
select Continent, count(Code) from Country group by Continent;

-- name: q10
select * from Country;

-- name: q11
select Name from Country where Name like 'A%';

-- name: q12
select * from Country where Continent = 'Europe' and Population > 5000000;

-- name: q13
select * from Country where Region = 'Caribbean';

-- name: q14
select Name from Country where Region = 'Caribbean';

-- name: q15
select Name from Country where Population between 10000000 and 20000000;

-- name: q16
select * from Country where Continent = 'Europe' limit 2;

-- name: q17
select Population from Country where Code = 'USA';

-- name: q18
select GovernmentForm from Country;

-- name: q19
select distinct GovernmentForm from Country;

-- name: q20
select * from City where Population >= 1000000 and CountryCode = 'USA';

-- name: q21
select distinct Language from CountryLanguage where CountryCode = 'USA';

-- name: q22
select * from CountryLanguage where IsOfficial = 'T';

-- name: q23
select Language, count(CountryCode) from CountryLanguage group by Language;

-- name: q24
select count(Language) from CountryLanguage where CountryCode = 'USA';

-- name: q25
select CountryCode, sum(Population) from City group by CountryCode;

-- name: q26
select CountryCode, count(ID) from City group by CountryCode;

-- name: q27
select * from City where CountryCode = 'GRC';

-- name: q28
select distinct 1 from City where CountryCode = 'USA' and Population > 10000000;

-- name: q29
select Name from Country, CountryLanguage where Code = CountryCode and Language = 'Greek';

-- name: q30
select C.Name from Country C, CountryLanguage L
where C.Code = L.CountryCode and L.Language = 'English' and L.Percentage >= 50;

-- name: q31
select T.District from Country C, City T where C.Code = 'USA' and C.Capital = T.ID;

-- name: q32
select * from Country C, CountryLanguage L where C.Code = L.CountryCode and L.Language = 'Spanish';

-- name: q33
select Name, Language from Country, CountryLanguage where Code = CountryCode;

-- name: q34
select * from Country, CountryLanguage where Code = CountryCode;

-- for: code in select Code from Country order by Code
-- name: q17-{code}
select Population from Country where Code = {code};

-- for: code in select Code from Country order by Code
-- name: q27-{code}
select * from City where CountryCode = {code};

-- for: code in select Code from Country order by Code
-- name: q31-{code}
select T.District from Country C, City T where C.Code = {code} and C.Capital = T.ID;

-- for: continent in select distinct Continent from Country order by Continent
-- name: q1-{continent}
select count(Name) from Country where Continent = {continent};

-- for: continent in select distinct Continent from Country order by Continent
-- name: q12-{continent}
select * from Country where Continent = {continent} and Population > 5000000;

-- for: language in select Language from CountryLanguage group by Language
--   order by count(*) desc, Language limit 111
-- name: q29-{language}
select Name from Country, CountryLanguage where Code = CountryCode and Language = {language};

-- for: language in select Language from CountryLanguage group by Language
--   order by count(*) desc, Language limit 110
-- name: q30-{language}
select C.Name from Country C, CountryLanguage L
where C.Code = L.CountryCode and L.Language = {language} and L.Percentage >= 50;
