//! signal-io
