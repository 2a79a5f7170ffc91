//! Runs the real executable, as a user would. One module for each command.

mod applications;
mod complete;
mod completions;
mod conflicts;
mod dataset;
mod dialects;
mod exchange;
mod explain;
mod frame;
mod holdout;
mod ledger;
mod limits;
mod new_buyers;
mod notes;
mod price;
mod price_list;
mod quote;
mod run;
mod sandbox;
mod second_month;
mod shards;
mod shop;
mod study;
mod support;
mod tutorial;
mod workload;
