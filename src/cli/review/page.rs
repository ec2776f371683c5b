//! The review's page: the HTML report, with controls to accept and reject.

use tangentless::report::{Entry, Report};

use super::secret::random_secret;
use crate::cli::Result;

pub(super) struct Page {
    pub html: String,
    /// Lets the page run its own scripts, reach its own server, and nothing else.
    pub content_security_policy: String,
}

pub(super) fn build(title: &str, entries: Vec<Entry>) -> Result<Page> {
    let controls = format!(
        "<style>\n{}</style>\n{}<script>\n{}</script>\n</body>",
        include_str!("review.css"),
        include_str!("review.html"),
        include_str!("review.js"),
    );
    // The report escapes all user-supplied text, so these replacements match only its own tags.
    let nonce = random_secret()?;
    let html = Report::new(title, entries)
        .to_html()
        .replace("</body>", &controls)
        .replace("<script>", &format!(r#"<script nonce="{nonce}">"#));
    Ok(Page {
        html,
        content_security_policy: format!(
            "default-src 'none'; script-src 'nonce-{nonce}'; style-src 'unsafe-inline'; \
             img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; \
             frame-ancestors 'none'"
        ),
    })
}
