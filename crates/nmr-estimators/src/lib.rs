//! nmr-estimators
