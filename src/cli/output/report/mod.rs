//! What `report` prints in a terminal: a table of the files, and then a summary with advice.

pub mod choices;
pub mod recommendation;
pub mod rows;
pub mod summary;
