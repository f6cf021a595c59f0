//! The flags that set the assumptions of an inference.
