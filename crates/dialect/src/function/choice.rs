//! The functions that give one of their arguments.

use crate::fault::Result;
use crate::scope::Scope;
use crate::sql::Sql;
use crate::value::{Type, Value};

impl Scope<'_> {
    pub(super) fn choice_function(&self, name: &str, arguments: &[Value]) -> Result<Option<Value>> {
        Ok(Some(match (name, arguments) {
            ("coalesce", [_, ..]) | ("ifnull", [_, _]) => self.coalesce(arguments.to_vec())?,
            ("isnull", [value]) => Value::form(Type::Boolean, "{0} IS NULL", &[value]),
            ("if", [test, yes, no]) => {
                let test = Value::truth(self.as_condition(test.clone())?);
                let results = self.unified(vec![yes.clone(), no.clone()])?;
                let form = "CASE WHEN {0} THEN {1} ELSE {2} END";
                Value::form(results[0].ty.computed(), form, &[&test, &results[0], &results[1]])
            }
            ("nullif", [value, other]) => {
                let sides = self.comparable(arguments.to_vec())?;
                // PostgreSQL widens the result, and MySQL does not.
                let widens = !self.is_mysql() && other.ty.is_number() && value.ty.is_number();
                let kept = if widens {
                    self.unified(arguments.to_vec())?.remove(0)
                } else {
                    value.clone()
                };
                match sides[0].sql == value.sql {
                    true => {
                        Value::form(kept.ty.computed(), "nullif({0}, {1})", &[&kept, &sides[1]])
                    }
                    false => {
                        let form = "CASE WHEN {0} = {1} THEN NULL ELSE {2} END";
                        Value::form(kept.ty.computed(), form, &[&sides[0], &sides[1], &kept])
                    }
                }
            }
            ("greatest", [_, ..]) => self.extreme("max", arguments)?,
            ("least", [_, ..]) => self.extreme("min", arguments)?,
            _ => return Ok(None),
        }))
    }

    pub fn coalesce(&self, values: Vec<Value>) -> Result<Value> {
        let values = self.unified(values)?;
        Ok(match &values[..] {
            [only] => only.clone(),
            _ => Value::new(Sql::call("coalesce", &values), values[0].ty.computed()),
        })
    }

    /// A NULL makes SQLite's result NULL, and MySQL's. PostgreSQL skips it.
    fn extreme(&self, name: &str, values: &[Value]) -> Result<Value> {
        let values = self.unified(self.comparable(values.to_vec())?)?;
        let never_null = values.iter().find(|value| value.constant.is_some() && !value.is_null());
        let or_another = |(at, value): (usize, &Value)| match never_null {
            _ if self.is_mysql() || value.constant.is_some() && !value.is_null() => {
                value.sql.clone()
            }
            Some(constant) => Sql::call("coalesce", [value, constant]),
            None => Sql::call("coalesce", values[at..].iter().chain(&values[..at])),
        };
        Ok(match &values[..] {
            [only] => only.clone(),
            _ => Value::new(
                Sql::call(name, values.iter().enumerate().map(or_another)),
                values[0].ty.computed(),
            ),
        })
    }
}
