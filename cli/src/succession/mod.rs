//! Losing a hub: backing it up, promoting a copy, and keeping the old one from sealing again.

pub mod backup;
pub mod promote;
