//! dense-linalg
