//! The flags that choose a return-stroke model.
