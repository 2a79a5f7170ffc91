-- Analysts' questions to Chinook, Luis Rocha's sample music shop. They are model-written, in the
-- mixed styles of real SQL: about half aggregate, two in five join, and the rest of the language
-- (subqueries, windows, CTEs, outer joins, set operations) appears about as often as it does in use.

-- Looking things up

-- name: customers-abroad
SELECT CustomerId, FirstName, LastName, Country FROM Customer WHERE Country <> 'USA';

-- name: brazilian-customers
select * from customer where country = "Brazil";

-- name: sales-agents
SELECT FirstName || ' ' || LastName AS agent, Email FROM Employee WHERE Title LIKE 'sales%agent';

-- name: billing-countries
SELECT DISTINCT BillingCountry FROM Invoice ORDER BY 1;

-- name: business-customers
SELECT Company, City, COALESCE(State, 'n/a') AS State FROM Customer WHERE Company IS NOT NULL;

-- name: uncredited-tracks
select Name from Track where Composer is null and GenreId in (2, 6, 24);

-- name: love-songs
SELECT Name, Composer FROM Track WHERE Name LIKE '%love%' AND Name NOT LIKE '%glove%';

-- name: radio-length
SELECT Name, Milliseconds / 1000 AS seconds FROM Track WHERE seconds BETWEEN 178 AND 182;

-- name: longest-tracks
SELECT Name, round(Milliseconds / 60000.0, 1) AS minutes FROM Track ORDER BY Milliseconds DESC LIMIT 10;

-- name: latest-invoices
SELECT InvoiceId, date(InvoiceDate), Total FROM Invoice ORDER BY InvoiceDate DESC, InvoiceId DESC LIMIT 5;

-- name: albums-page-three
SELECT AlbumId, Title FROM Album ORDER BY Title COLLATE NOCASE LIMIT 20 OFFSET 40;

-- name: peek-at-tracks
SELECT * FROM Track LIMIT 5;

-- name: second-largest-total
SELECT DISTINCT Total FROM Invoice ORDER BY Total DESC LIMIT 1, 1;

-- name: spring-invoices
SELECT * FROM Invoice WHERE InvoiceDate >= '2023-03-01' AND InvoiceDate < '2023-06-01';

-- name: weekend-invoices
SELECT InvoiceId, Total FROM Invoice WHERE strftime('%w', InvoiceDate) IN ('0', '6') AND Total > 10;

-- name: age-when-hired
SELECT LastName, CAST((julianday(HireDate) - julianday(BirthDate)) / 365.25 AS INTEGER) AS age
FROM Employee
ORDER BY age;

-- name: invoice-sizes
SELECT InvoiceId,
       CASE WHEN Total < 2 THEN 'single' WHEN Total < 10 THEN 'handful' ELSE 'album' END AS size
FROM Invoice
WHERE BillingCountry = 'Canada';

-- name: london-any-case
select FirstName, LastName, Phone from Customer where City = 'LONDON' collate nocase;

-- name: postcode-as-number
SELECT FirstName, LastName, City FROM Customer WHERE PostalCode = 14700 OR SupportRepId = '5';

-- name: state-or-number
SELECT DISTINCT ifnull(State, SupportRepId) AS territory FROM Customer ORDER BY territory;

-- name: live-albums
SELECT [Title] FROM [Album] WHERE [Title] GLOB '*[Ll]ive*' ORDER BY length([Title]), [Title];

-- name: track-clock
SELECT `Name`, printf('%d:%02d', `Milliseconds` / 60000, `Milliseconds` / 1000 % 60) AS `length`
FROM `Track`
WHERE `AlbumId` = 141;

-- name: high-bitrate
SELECT TrackId, Name, Bytes * 8 / Milliseconds AS kbps FROM Track WHERE kbps > 300 AND MediaTypeId != 3;

-- name: bands-without-the
SELECT trim(replace(Name, 'The ', '')) AS band FROM Artist WHERE substr(Name, 1, 4) = 'The ' ORDER BY band;

-- name: phone-book
SELECT upper(LastName) || ', ' || substr(FirstName, 1, 1) || '.' AS entry, Phone, iif(Fax IS NULL, 'no', 'yes') AS fax
FROM Customer
WHERE NOT (Country = 'USA' OR Country = 'Canada')
ORDER BY entry;

-- name: states-missing-last
SELECT DISTINCT Country, State FROM Customer ORDER BY State NULLS LAST, Country;

-- name: near-ten-dollars
select InvoiceId, Total from Invoice order by abs(Total - 10), InvoiceId limit 8;

-- name: payment-due
SELECT InvoiceId, date(InvoiceDate, 'start of month', '+2 months', '-1 day') AS due, round(Total * 1.2, 2) AS gross
FROM Invoice
WHERE (BillingCountry, BillingCity) IN (VALUES ('France', 'Paris'), ('Germany', 'Berlin'));

-- Totals over one table

-- name: track-count
SELECT COUNT(*) FROM Track;

-- name: revenue
SELECT SUM(Total) AS revenue FROM Invoice;

-- name: invoice-statistics
select min(Total), max(Total), avg(Total), count(*) from Invoice;

-- name: composer-coverage
SELECT count(Composer) AS credited, count(*) - count(Composer) AS uncredited, count(DISTINCT Composer) FROM Track;

-- name: lines-on-invoice
SELECT COUNT(InvoiceLineId) FROM InvoiceLine WHERE InvoiceId = 37;

-- name: customers-by-country
SELECT Country, COUNT(*) AS customers FROM Customer GROUP BY Country ORDER BY customers DESC;

-- name: revenue-by-year
SELECT strftime('%Y', InvoiceDate) AS year, ROUND(SUM(Total), 2) AS revenue FROM Invoice GROUP BY year;

-- name: monthly-sales-2024
SELECT substr(InvoiceDate, 1, 7), count(*), sum(Total)
FROM Invoice
WHERE InvoiceDate LIKE '2024%'
GROUP BY 1
ORDER BY 1;

-- name: best-city
SELECT BillingCity, SUM(Total) FROM Invoice GROUP BY BillingCity ORDER BY 2 DESC LIMIT 1;

-- name: busy-countries
SELECT BillingCountry, COUNT(*) n FROM Invoice GROUP BY BillingCountry HAVING n >= 20;

-- name: big-spenders
select CustomerId, total(Total) from Invoice group by CustomerId having sum(Total) > 45;

-- name: repeated-titles
SELECT lower(Name) AS title, count(*) FROM Track GROUP BY title HAVING count(*) > 2 ORDER BY 2 DESC, 1;

-- name: email-domains
SELECT substr(Email, instr(Email, '@') + 1) AS domain, count(*) AS customers
FROM Customer
GROUP BY domain
HAVING customers > 1;

-- name: prolific-composers
SELECT Composer, count(*) AS tracks FROM Track WHERE Composer NOTNULL GROUP BY Composer ORDER BY tracks DESC LIMIT 10;

-- name: length-histogram
SELECT Milliseconds / 60000 AS minutes, count(*) FROM Track WHERE Milliseconds < 900000 GROUP BY minutes;

-- name: length-spread
SELECT GenreId, sqrt(avg(1.0 * Milliseconds * Milliseconds) - power(avg(Milliseconds), 2)) / 1000 AS deviation
FROM Track
GROUP BY GenreId
HAVING count(*) >= 50;

-- name: home-and-abroad
SELECT strftime('%Y', InvoiceDate) AS year,
       sum(Total) FILTER (WHERE BillingCountry = 'USA') AS home,
       sum(Total) FILTER (WHERE BillingCountry <> 'USA') AS abroad,
       count(*) FILTER (WHERE Total > 10) AS large
FROM Invoice
GROUP BY year;

-- name: share-of-video
SELECT 100.0 * SUM(CASE WHEN UnitPrice > 1 THEN 1 ELSE 0 END) / COUNT(*) AS percent FROM InvoiceLine;

-- name: customer-lifetimes
SELECT CustomerId, min(InvoiceDate) AS first, julianday(max(InvoiceDate)) - julianday(min(InvoiceDate)) AS days
FROM Invoice
GROUP BY CustomerId;

-- name: sales-by-state
SELECT BillingState, count(DISTINCT CustomerId), avg(Total) FROM Invoice GROUP BY BillingState;

-- name: price-points
select MediaTypeId, count(distinct UnitPrice), avg(distinct UnitPrice), sum(Bytes) / 1048576 as megabytes
from Track
group by MediaTypeId;

-- name: quarters
SELECT 'Q' || ((strftime('%m', InvoiceDate) + 2) / 3) AS quarter, floor(sum(Total)) FROM Invoice GROUP BY quarter;

-- name: largest-file
SELECT Name, MAX(Bytes) FROM Track;

-- Joins

-- name: albums-with-artists
SELECT Album.Title, Artist.Name FROM Album INNER JOIN Artist ON Album.ArtistId = Artist.ArtistId;

-- name: queen-tracks
SELECT t.Name, al.Title
FROM Track t, Album al, Artist ar
WHERE t.AlbumId = al.AlbumId AND al.ArtistId = ar.ArtistId AND ar.Name = 'Queen';

-- name: grunge-playlist
SELECT t.Name, t.Composer
FROM Playlist p
JOIN PlaylistTrack USING (PlaylistId)
JOIN Track t USING (TrackId)
WHERE p.Name = 'Grunge'
ORDER BY t.Name;

-- name: czech-invoices
SELECT LastName, InvoiceDate, Total FROM Customer NATURAL JOIN Invoice WHERE Country = 'Czech Republic';

-- name: jazz-listeners
SELECT DISTINCT c.Email, c.FirstName, c.LastName
FROM Customer c
JOIN Invoice i ON i.CustomerId = c.CustomerId
JOIN InvoiceLine il ON il.InvoiceId = i.InvoiceId
JOIN Track t ON t.TrackId = il.TrackId
JOIN Genre g ON g.GenreId = t.GenreId
WHERE g.Name = 'Jazz'
ORDER BY c.Email;

-- name: catalogue-page
SELECT t.Name AS track, a.Title AS album, m.Name AS format, g.Name AS genre
FROM Track AS t
JOIN Album AS a ON a.AlbumId = t.AlbumId
JOIN MediaType AS m ON m.MediaTypeId = t.MediaTypeId
JOIN Genre AS g ON g.GenreId = t.GenreId
ORDER BY album, track
LIMIT 25;

-- name: older-than-their-manager
SELECT e.LastName, m.LastName AS manager FROM Employee e JOIN Employee m ON e.ReportsTo = m.EmployeeId AND e.BirthDate < m.BirthDate;

-- name: customers-in-one-city
select a.LastName, b.LastName, a.City from Customer a join Customer b on a.City = b.City and a.CustomerId < b.CustomerId;

-- name: title-tracks
SELECT a.Title FROM Album a JOIN Track t ON t.AlbumId = a.AlbumId AND lower(t.Name) = lower(a.Title);

-- name: quick-returns
SELECT a.CustomerId, a.InvoiceId, b.InvoiceId
FROM Invoice a
JOIN Invoice b ON b.CustomerId = a.CustomerId
 AND b.InvoiceDate > a.InvoiceDate AND b.InvoiceDate <= datetime(a.InvoiceDate, '+45 days');

-- name: sales-by-agent
SELECT e.FirstName, e.LastName, ROUND(SUM(i.Total), 2) AS sales
FROM Employee e
JOIN Customer c ON c.SupportRepId = e.EmployeeId
JOIN Invoice i ON i.CustomerId = c.CustomerId
GROUP BY e.EmployeeId;

-- name: best-customers
SELECT c.FirstName || ' ' || c.LastName AS customer, c.Country, SUM(i.Total) AS spent
FROM Customer c JOIN Invoice i USING (CustomerId)
GROUP BY c.CustomerId
ORDER BY spent DESC
LIMIT 5;

-- name: tracks-by-genre
select g.Name, count(*) from Genre g, Track t where g.GenreId = t.GenreId group by g.Name order by count(*) desc;

-- name: best-selling-artists
SELECT ar.Name, SUM(il.UnitPrice * il.Quantity) AS earned
FROM Artist ar
JOIN Album al ON al.ArtistId = ar.ArtistId
JOIN Track t ON t.AlbumId = al.AlbumId
JOIN InvoiceLine il ON il.TrackId = t.TrackId
GROUP BY ar.ArtistId, ar.Name
ORDER BY earned DESC
LIMIT 10;

-- name: rock-bands
SELECT Artist.Name, COUNT(Track.TrackId) AS songs
FROM Artist
JOIN Album USING (ArtistId)
JOIN Track USING (AlbumId)
JOIN Genre USING (GenreId)
WHERE Genre.Name = "Rock"
GROUP BY Artist.ArtistId
HAVING songs >= 30;

-- name: sales-by-format
SELECT m.Name, sum(il.Quantity) AS units FROM InvoiceLine il JOIN Track t USING (TrackId) JOIN MediaType m USING (MediaTypeId) GROUP BY 1;

-- name: double-albums
SELECT Title, count(*) AS tracks, sum(Milliseconds) / 60000 AS minutes
FROM Album NATURAL JOIN Track
GROUP BY AlbumId
HAVING minutes > 80 AND max(UnitPrice) < 1;

-- name: versatile-artists
SELECT ar.Name, COUNT(DISTINCT t.GenreId) AS genres
FROM Artist ar JOIN Album al ON al.ArtistId = ar.ArtistId JOIN Track t ON t.AlbumId = al.AlbumId
GROUP BY ar.Name
HAVING COUNT(DISTINCT t.GenreId) > 1
ORDER BY genres DESC, ar.Name;

-- name: invoice-audit
SELECT i.InvoiceId, i.Total, sum(l.UnitPrice * l.Quantity) AS from_lines
FROM Invoice i JOIN InvoiceLine l ON l.InvoiceId = i.InvoiceId
GROUP BY i.InvoiceId
HAVING abs(i.Total - from_lines) > 0.005;

-- name: playlist-hours
SELECT p.PlaylistId, p.Name, round(sum(t.Milliseconds) / 3.6e6, 1) AS hours, sum(t.UnitPrice) AS cost
FROM Playlist p JOIN PlaylistTrack pt ON pt.PlaylistId = p.PlaylistId JOIN Track t ON t.TrackId = pt.TrackId
GROUP BY p.PlaylistId;

-- name: american-genres-2025
SELECT g.Name, count(*) AS sold
FROM Invoice i, InvoiceLine l, Track t, Genre g
WHERE i.InvoiceId = l.InvoiceId AND l.TrackId = t.TrackId AND t.GenreId = g.GenreId
  AND i.BillingCountry = 'USA' AND i.InvoiceDate BETWEEN '2025-01-01' AND '2025-12-31 23:59:59'
GROUP BY g.Name
ORDER BY sold DESC
LIMIT 3;

-- name: zeppelin-minutes
select sum(Milliseconds) / 60000.0 from Track join Album using (AlbumId) join Artist using (ArtistId) where Artist.Name = 'led zeppelin' collate nocase;

-- name: seniority
SELECT e.LastName, count(*) AS hired_no_later FROM Employee e JOIN Employee o ON o.HireDate <= e.HireDate GROUP BY e.EmployeeId;

-- name: team-sizes
SELECT boss.LastName, boss.Title, COUNT(*) AS reports FROM Employee boss JOIN Employee e ON e.ReportsTo = boss.EmployeeId GROUP BY boss.EmployeeId;

-- name: spend-per-customer
SELECT c.Country, COUNT(DISTINCT c.CustomerId) AS customers, SUM(i.Total) / COUNT(DISTINCT c.CustomerId) AS per_customer
FROM Customer c INNER JOIN Invoice i ON c.CustomerId = i.CustomerId
GROUP BY c.Country
ORDER BY per_customer DESC;

-- name: bought-together
SELECT ta.GenreId, tb.GenreId, count(DISTINCT a.InvoiceId) AS invoices
FROM InvoiceLine a
JOIN InvoiceLine b ON b.InvoiceId = a.InvoiceId
JOIN Track ta ON ta.TrackId = a.TrackId
JOIN Track tb ON tb.TrackId = b.TrackId AND ta.GenreId < tb.GenreId
GROUP BY 1, 2
ORDER BY invoices DESC
LIMIT 5;

-- Outer joins

-- name: artists-without-albums
SELECT ar.Name FROM Artist ar LEFT JOIN Album al ON al.ArtistId = ar.ArtistId WHERE al.AlbumId IS NULL;

-- name: reporting-lines
SELECT e.FirstName, e.Title, IFNULL(m.FirstName, 'nobody') AS manager
FROM Employee e LEFT OUTER JOIN Employee m ON m.EmployeeId = e.ReportsTo;

-- name: playlist-sizes
SELECT p.Name, COUNT(pt.TrackId) FROM Playlist p LEFT JOIN PlaylistTrack pt USING (PlaylistId) GROUP BY p.PlaylistId;

-- name: spend-in-2025
SELECT c.LastName, coalesce(sum(i.Total), 0) AS spent
FROM Customer c
LEFT JOIN Invoice i ON i.CustomerId = c.CustomerId AND i.InvoiceDate >= '2025-01-01'
GROUP BY c.CustomerId
ORDER BY spent, c.LastName;

-- name: customers-per-employee
SELECT e.LastName, count(c.CustomerId) FROM Customer c RIGHT JOIN Employee e ON c.SupportRepId = e.EmployeeId GROUP BY e.EmployeeId;

-- name: offices-and-customers
SELECT coalesce(e.City, c.City) AS city, e.LastName AS employee, c.LastName AS customer
FROM Employee e FULL OUTER JOIN Customer c ON c.City = e.City
WHERE coalesce(e.Country, c.Country) = 'Canada';

-- Subqueries

-- name: longer-than-average
SELECT Name, Milliseconds FROM Track WHERE GenreId = 3 AND Milliseconds > (SELECT AVG(Milliseconds) FROM Track) ORDER BY Milliseconds DESC;

-- name: acdc-albums
select Title from Album where ArtistId = (select ArtistId from Artist where Name = 'AC/DC');

-- name: unsold-blues
SELECT Name FROM Track WHERE GenreId = 6 AND TrackId NOT IN (SELECT TrackId FROM InvoiceLine);

-- name: not-managers
SELECT LastName FROM Employee WHERE EmployeeId NOT IN (SELECT ReportsTo FROM Employee WHERE ReportsTo IS NOT NULL);

-- name: lapsed-customers
SELECT c.FirstName, c.LastName, c.Email
FROM Customer c
WHERE NOT EXISTS (SELECT 1 FROM Invoice i WHERE i.CustomerId = c.CustomerId AND i.InvoiceDate >= '2025-01-01');

-- name: key-accounts
SELECT LastName, Company FROM Customer c
WHERE Company IS NOT NULL OR EXISTS (SELECT * FROM Invoice WHERE CustomerId = c.CustomerId AND Total > 20);

-- name: largest-invoice-by-country
SELECT BillingCountry, InvoiceId, Total FROM Invoice i
WHERE Total = (SELECT max(Total) FROM Invoice WHERE BillingCountry = i.BillingCountry);

-- name: albums-per-artist
SELECT Name, (SELECT count(*) FROM Album WHERE Album.ArtistId = Artist.ArtistId) AS albums FROM Artist WHERE Name LIKE 'M%';

-- name: last-purchase
SELECT c.LastName,
       (SELECT i.Total FROM Invoice i WHERE i.CustomerId = c.CustomerId ORDER BY i.InvoiceDate DESC LIMIT 1) AS last_total
FROM Customer c
WHERE c.SupportRepId = 3;

-- name: share-by-country
SELECT BillingCountry, round(100 * sum(Total) / (SELECT sum(Total) FROM Invoice), 1) AS percent FROM Invoice GROUP BY BillingCountry;

-- name: long-genres
SELECT g.Name, avg(t.Milliseconds) FROM Track t JOIN Genre g USING (GenreId)
GROUP BY g.Name
HAVING avg(t.Milliseconds) > (SELECT avg(Milliseconds) FROM Track);

-- name: mean-basket
SELECT AVG(items), MAX(items) FROM (SELECT InvoiceId, SUM(Quantity) AS items FROM InvoiceLine GROUP BY InvoiceId) baskets;

-- name: median-invoice
SELECT avg(Total) FROM (SELECT Total FROM Invoice ORDER BY Total LIMIT 2 OFFSET 205);

-- name: top-albums-named
SELECT a.Title, top.sold
FROM (SELECT t.AlbumId, count(*) AS sold FROM InvoiceLine l JOIN Track t USING (TrackId) GROUP BY t.AlbumId ORDER BY sold DESC LIMIT 5) AS top
JOIN Album a ON a.AlbumId = top.AlbumId;

-- Set operations

-- name: address-book
SELECT FirstName, LastName, 'customer' AS role FROM Customer WHERE Country = 'Canada'
UNION ALL
SELECT FirstName, LastName, 'employee' FROM Employee
ORDER BY LastName;

-- name: all-cities
SELECT City, Country FROM Customer UNION SELECT City, Country FROM Employee;

-- name: loyal-customers
SELECT CustomerId FROM Invoice WHERE InvoiceDate LIKE '2021-%'
INTERSECT
SELECT CustomerId FROM Invoice WHERE InvoiceDate LIKE '2025-%';

-- name: rock-but-no-metal
SELECT CustomerId FROM Invoice JOIN InvoiceLine USING (InvoiceId) JOIN Track USING (TrackId) WHERE GenreId = 1
EXCEPT
SELECT CustomerId FROM Invoice JOIN InvoiceLine USING (InvoiceId) JOIN Track USING (TrackId) WHERE GenreId = 3;

-- name: dashboard
SELECT 'invoices' AS measure, count(*) AS value FROM Invoice
UNION ALL SELECT 'revenue', sum(Total) FROM Invoice
UNION ALL SELECT 'last sale', max(InvoiceDate) FROM Invoice;

-- Common table expressions

-- name: above-average-spenders
WITH spend AS (SELECT CustomerId, SUM(Total) AS spent FROM Invoice GROUP BY CustomerId)
SELECT c.LastName, s.spent
FROM spend s JOIN Customer c USING (CustomerId)
WHERE s.spent > (SELECT AVG(spent) FROM spend);

-- name: growth-by-year
WITH yearly(year, revenue) AS (SELECT CAST(strftime('%Y', InvoiceDate) AS INT), sum(Total) FROM Invoice GROUP BY 1)
SELECT this.year, round(100 * (this.revenue / last.revenue - 1), 1) AS growth
FROM yearly this JOIN yearly last ON last.year = this.year - 1;

-- name: invoices-by-band
WITH bands(label, low, high) AS (VALUES ('small', 0, 3), ('medium', 3, 10), ('large', 10, 100))
SELECT label, count(*), sum(Total) FROM bands JOIN Invoice ON Total >= low AND Total < high GROUP BY label;

-- name: chain-of-command
WITH RECURSIVE chain(EmployeeId, LastName, depth) AS (
  SELECT EmployeeId, LastName, 0 FROM Employee WHERE ReportsTo IS NULL
  UNION ALL
  SELECT e.EmployeeId, e.LastName, depth + 1 FROM Employee e JOIN chain ON e.ReportsTo = chain.EmployeeId WHERE depth < 8
)
SELECT LastName, depth FROM chain;

-- Windows

-- name: favourite-genre-by-country
WITH sales AS (
  SELECT i.BillingCountry AS country, t.GenreId, COUNT(*) AS sold
  FROM Invoice i JOIN InvoiceLine l USING (InvoiceId) JOIN Track t USING (TrackId)
  GROUP BY 1, 2
), ranked AS (
  SELECT *, RANK() OVER (PARTITION BY country ORDER BY sold DESC) AS place FROM sales
)
SELECT country, g.Name, sold FROM ranked JOIN Genre g USING (GenreId) WHERE place = 1 ORDER BY country;

-- name: moving-average
WITH monthly AS (SELECT strftime('%Y-%m', InvoiceDate) AS month, sum(Total) AS revenue FROM Invoice GROUP BY month)
SELECT month, avg(revenue) OVER (ORDER BY month ROWS BETWEEN 2 PRECEDING AND CURRENT ROW) FROM monthly;

-- name: running-total
SELECT InvoiceDate, Total, SUM(Total) OVER (ORDER BY InvoiceDate, InvoiceId) AS so_far FROM Invoice WHERE BillingCountry = 'Germany';

-- name: days-between-purchases
SELECT CustomerId, InvoiceId, julianday(InvoiceDate) - julianday(LAG(InvoiceDate) OVER visits) AS days, LEAD(Total, 1, 0) OVER visits AS next_total
FROM Invoice
WINDOW visits AS (PARTITION BY CustomerId ORDER BY InvoiceDate, InvoiceId);

-- name: three-longest-by-genre
SELECT GenreId, Name, Milliseconds
FROM (SELECT *, row_number() OVER (PARTITION BY GenreId ORDER BY Milliseconds DESC, TrackId) AS n FROM Track)
WHERE n <= 3;

-- name: country-league
SELECT BillingCountry, sum(Total) AS revenue, dense_rank() OVER (ORDER BY sum(Total) DESC) AS place FROM Invoice GROUP BY BillingCountry;

-- name: customer-quartiles
SELECT c.LastName, NTILE(4) OVER (ORDER BY SUM(i.Total) DESC, c.CustomerId) AS quartile
FROM Customer c JOIN Invoice i ON i.CustomerId = c.CustomerId
GROUP BY c.CustomerId;

-- name: share-of-album
SELECT a.Title, t.Name, round(100.0 * t.Milliseconds / sum(t.Milliseconds) OVER (PARTITION BY t.AlbumId), 1) AS percent
FROM Track t JOIN Album a USING (AlbumId)
WHERE a.ArtistId = 68;
