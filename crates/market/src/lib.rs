//! Quotes, purchases and the ledger of what each buyer holds.
