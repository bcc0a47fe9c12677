//! Books of trades, read from CSV as people save it.
