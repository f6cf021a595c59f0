//! What a table's columns mean: from flags first, then a layout, then the words of the header.

mod codes;
mod column;
mod guess;
mod head;
mod heading;
mod layout;
mod options;
mod roles;
mod vocabulary;

pub use codes::{Event, Order, OrderCodes, Polarity, PolarityCodes, TypeCodes, census};
pub use column::{Role, Scale, Token};
pub use head::Head;
pub use layout::Layout;
pub use options::{ReadOptions, parse_zone};
pub use roles::{Assigned, Origin, Roles, column_flag};
pub use vocabulary::{VOCABULARY, Zone};
