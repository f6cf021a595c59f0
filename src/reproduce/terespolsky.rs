//! Not built yet.

pub fn reproduce() -> crate::error::Result<super::Reproduction> {
    Err(crate::error::Error::usage("this paper is not built yet"))
}
