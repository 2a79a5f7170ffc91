//! The Star Schema Benchmark: TPC-H's words and prices in one fact table and four dimensions.
//!
//! The tables have the reference generator's sizes and distributions, not its very rows.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rusqlite::{Connection, Result, ToSql, params};
use tpchgen::dates::{MIN_GENERATE_DATE, TOTAL_DATE_RANGE, TPCHDate};
use tpchgen::distribution::{Distribution, Distributions};
use tpchgen::generators::{OrderGenerator, PartGeneratorIterator};

use super::inserter;
use crate::calendar::{Date, MONTHS};

const WEEKDAYS: [&str; 7] =
    ["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"];
/// 1 January 1992 was a Wednesday.
const FIRST_WEEKDAY: usize = 3;
/// The month and the day of each holiday.
const HOLIDAYS: [(u32, u32); 10] =
    [(1, 1), (2, 20), (4, 20), (5, 20), (7, 20), (8, 20), (9, 20), (10, 20), (11, 20), (12, 24)];
/// As in TPC-H, no order is placed in the calendar's last 151 days.
const ORDER_DAYS: u32 = TOTAL_DATE_RANGE as u32 - 151;

pub(super) fn fill(db: &Connection, scale: f64) -> Result<()> {
    let sizes = Sizes::at(scale);
    let mut random = Random(ChaCha8Rng::seed_from_u64(0));
    let days: Vec<Date> = (0..TOTAL_DATE_RANGE).map(day).collect();
    dates(db, &days)?;
    customers(db, sizes.customers, &mut random)?;
    suppliers(db, sizes.suppliers, &mut random)?;
    parts(db, sizes.parts, &mut random)?;
    line_orders(db, &sizes, &days, &mut random)
}

#[derive(Debug, PartialEq)]
struct Sizes {
    customers: i64,
    suppliers: i64,
    parts: i64,
    orders: i64,
}

impl Sizes {
    fn at(scale: f64) -> Self {
        let times = |base: f64, factor: f64| (base * factor).round() as i64;
        let part_factor = if scale < 1.0 { scale } else { (1.0 + scale.log2()).floor() };
        Self {
            customers: times(30_000.0, scale),
            suppliers: times(2_000.0, scale),
            parts: times(200_000.0, part_factor),
            orders: times(1_500_000.0, scale),
        }
    }
}

fn day(index: i32) -> Date {
    let (year, month, day) = TPCHDate::new(MIN_GENERATE_DATE + index).to_ymd();
    Date { year: 1900 + year as u32, month: month as u32, day: day as u32 }
}

fn date_key(date: Date) -> u32 {
    date.year * 10_000 + date.month * 100 + date.day
}

fn dates(db: &Connection, days: &[Date]) -> Result<()> {
    let mut insert = inserter(db, "date", 17)?;
    let mut day_in_year = 0;
    for (index, &date @ Date { year, month, day }) in days.iter().enumerate() {
        day_in_year = if (month, day) == (1, 1) { 1 } else { day_in_year + 1 };
        let weekday = (FIRST_WEEKDAY + index) % 7;
        let month_name = MONTHS[month as usize - 1];
        let season = match month {
            1..=3 => "Winter",
            4 => "Spring",
            5..=8 => "Summer",
            9..=10 => "Fall",
            _ => "Christmas",
        };
        insert.execute(params![
            date_key(date),
            format!("{month_name} {day}, {year}"),
            WEEKDAYS[weekday],
            month_name,
            year,
            year * 100 + month,
            format!("{}{year}", &month_name[..3]),
            weekday as u32 + 1,
            day,
            day_in_year,
            month,
            day_in_year / 7 + 1,
            season,
            weekday == 6,
            Date::new(year, month, day + 1).is_none(),
            HOLIDAYS.contains(&(month, day)),
            (1..=5).contains(&weekday),
        ])?;
    }
    Ok(())
}

fn customers(db: &Connection, count: i64, random: &mut Random) -> Result<()> {
    let mut insert = inserter(db, "customer", 8)?;
    for key in 1..=count {
        let [address, city, nation, region, phone] = random.contact();
        let (name, segment) =
            (format!("Customer#{key:09}"), random.word(words().market_segments()));
        insert.execute((key, name, address, city, nation, region, phone, segment))?;
    }
    Ok(())
}

fn suppliers(db: &Connection, count: i64, random: &mut Random) -> Result<()> {
    let mut insert = inserter(db, "supplier", 7)?;
    for key in 1..=count {
        let [address, city, nation, region, phone] = random.contact();
        insert.execute((
            key,
            format!("Supplier#{key:09}"),
            address,
            city,
            nation,
            region,
            phone,
        ))?;
    }
    Ok(())
}

fn parts(db: &Connection, count: i64, random: &mut Random) -> Result<()> {
    let mut insert = inserter(db, "part", 9)?;
    for key in 1..=count {
        let colours = words().part_colors().get_values().sample(&mut random.0, 3);
        let colours: Vec<&str> = colours.copied().collect();
        let maker = format!("MFGR#{}", random.between(1, 5));
        let category = format!("{maker}{}", random.between(1, 5));
        insert.execute(params![
            key,
            colours[1..].join(" "),
            maker,
            category,
            format!("{category}{}", random.between(1, 40)),
            colours[0],
            random.word(words().part_types()),
            random.between(1, 50),
            random.word(words().part_containers()),
        ])?;
    }
    Ok(())
}

fn line_orders(db: &Connection, sizes: &Sizes, days: &[Date], random: &mut Random) -> Result<()> {
    // The reference generator takes its numbers of lines from TPC-H's stream, after its date table
    // has used one draw a row. Doing the same gives its row count at every scale.
    let mut line_counts = OrderGenerator::create_line_count_random();
    line_counts.advance_rows(days.len() as i64);
    let mut insert = inserter(db, "lineorder", 17)?;
    for order in 1..=sizes.orders {
        let lines: Vec<_> =
            (0..line_counts.next_value()).map(|_| Line::new(sizes, random)).collect();
        line_counts.row_finished();
        let total: i64 = lines.iter().map(|line| line.revenue() * (100 + line.tax) / 100).sum();
        let customer = random.ordering_customer(sizes.customers);
        let day = random.0.random_range(0..ORDER_DAYS) as usize;
        let priority = random.word(words().order_priority());
        for (number, line) in (1..).zip(&lines) {
            let row: [&dyn ToSql; 17] = [
                &OrderGenerator::make_order_key(order),
                &number,
                &customer,
                &line.part,
                &random.between(1, sizes.suppliers),
                &date_key(days[day]),
                &priority,
                &0,
                &line.quantity,
                &line.extended_price(),
                &total,
                &line.discount,
                &line.revenue(),
                &(line.unit_price() * 6 / 10),
                &line.tax,
                &date_key(days[day + random.between(30, 90) as usize]),
                &random.word(words().ship_modes()),
            ];
            insert.execute(row)?;
        }
    }
    Ok(())
}

/// The part of a line that its order's total depends on. Discount and tax are percentages.
struct Line {
    part: i64,
    quantity: i64,
    discount: i64,
    tax: i64,
}

impl Line {
    fn new(sizes: &Sizes, random: &mut Random) -> Self {
        Self {
            part: random.between(1, sizes.parts),
            quantity: random.between(1, 50),
            discount: random.between(0, 10),
            tax: random.between(0, 8),
        }
    }

    fn unit_price(&self) -> i64 {
        PartGeneratorIterator::calculate_part_price(self.part)
    }

    fn extended_price(&self) -> i64 {
        self.unit_price() * self.quantity
    }

    fn revenue(&self) -> i64 {
        self.extended_price() * (100 - self.discount) / 100
    }
}

fn words() -> &'static Distributions {
    Distributions::static_default()
}

struct Random(ChaCha8Rng);

impl Random {
    fn between(&mut self, low: i64, high: i64) -> i64 {
        self.0.random_range(low..=high)
    }

    fn word(&mut self, words: &Distribution) -> &'static str {
        words.get_values()[self.between(0, words.size() as i64 - 1) as usize]
    }

    /// Every third customer never orders.
    fn ordering_customer(&mut self, customers: i64) -> i64 {
        let rank = self.between(0, customers - customers / 3 - 1);
        rank + rank / 2 + 1
    }

    /// An address, a city, its nation, its region and a phone number there.
    fn contact(&mut self) -> [String; 5] {
        let length = self.between(6, 24);
        let letters = (0..length).map(|_| char::from(self.0.sample(rand::distr::Alphanumeric)));
        let address = letters.collect();
        let index = self.between(0, 24) as usize;
        let nation = words().nations().get_value(index);
        // In TPC-H's distribution of nations, an entry's weight is the key of its region.
        let region = words().regions().get_value(words().nations().get_weight(index) as usize);
        let city = format!("{nation:<9.9}{}", self.between(0, 9));
        let [area, exchange] = [(); 2].map(|()| self.between(100, 999));
        let phone = format!("{}-{area}-{exchange}-{}", 10 + index, self.between(1000, 9999));
        [address, city, nation.to_owned(), region.to_owned(), phone]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_grow_with_the_logarithm_of_the_scale() {
        let parts = [0.01, 0.5, 1.0, 1.9, 2.0, 10.0].map(|scale| Sizes::at(scale).parts);
        assert_eq!(parts, [2_000, 100_000, 200_000, 200_000, 400_000, 800_000]);
    }
}
