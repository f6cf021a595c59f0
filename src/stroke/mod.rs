//! Return-stroke models.
