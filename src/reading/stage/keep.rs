//! A stage that keeps the strokes which pass a test, and counts the others.

use super::chain::Stage;
use crate::diagnostic::error::Result;
use crate::diagnostic::message::Message;
use crate::reading::meaning::Role;
use crate::reading::parse::{Findings, Needs};
use crate::reading::strokes::Strokes;

struct Keep<F> {
    setting: &'static str,
    roles: Vec<Role>,
    reason: String,
    test: F,
}

/// The stage of a `setting`, whose `test` reads the columns of these `roles` and says of each stroke
/// whether it is kept. The rows that it leaves out are counted under `reason`.
pub fn keep(
    setting: &'static str,
    roles: &[Role],
    reason: impl Into<Message>,
    test: impl Fn(&Strokes) -> Result<Vec<bool>> + Send + 'static,
) -> Box<dyn Stage> {
    Box::new(Keep { setting, roles: roles.to_vec(), reason: reason.into().text(), test })
}

impl<F: Fn(&Strokes) -> Result<Vec<bool>> + Send> Stage for Keep<F> {
    fn declare(&self, needs: &mut Needs) {
        needs.require(&self.roles, Message::setting(self.setting));
    }

    fn apply(&mut self, strokes: Strokes, findings: &mut Findings) -> Result<Strokes> {
        let are_kept = (self.test)(&strokes)?;
        Ok(strokes.filter(&are_kept, &self.reason, &mut findings.rows))
    }
}
