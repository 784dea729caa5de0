//! The dashboard's files, which are part of the binary.

use axum::extract::Path;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use axum::routing::get;

use super::problem::Problem;
use super::{Answer, Routes};

/// Trusted Types make the browser refuse any string that is handed to it as markup.
const PAGE_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'";

const PAGE: &str = include_str!("../../dashboard/index.html");

macro_rules! embedded {
    ($($path:literal)*) => { &[$(($path, include_str!(concat!("../../dashboard/", $path)))),*] };
}

const ASSETS: &[(&str, &str)] = embedded! {
    "icon.svg" "styles/theme.css" "styles/layout.css" "styles/components.css" "styles/charts.css"
    "draft.js" "styles/settings.css" "charts/fuel.js" "pages/settings.js" "pages/setup.js"
    "parts/fuel_fit.js" "parts/next_steps.js" "parts/setting_forms.js" "parts/setting_tables.js"
    "main.js" "api.js" "dom.js" "format.js" "router.js" "session.js" "store.js" "stream.js"
    "upload/choices.js" "upload/options.js" "upload/outcome.js" "upload/preview.js" "upload/templates.js"
    "parts/advice.js" "parts/csv.js" "parts/effects.js" "parts/money.js" "parts/outbox.js" "parts/tails.js"
    "pages/amend.js" "pages/tokens.js" "parts/cures.js" "pages/wash.js"
    "parts/check.js" "parts/doubts.js"
    "parts/entries.js" "parts/forms.js" "parts/panel.js" "parts/sources.js" "parts/table.js" "parts/widgets.js"
    "parts/witnesses.js"
    "charts/calibration.js" "charts/frame.js" "charts/monthly.js" "charts/sawtooth.js"
    "pages/actions.js" "pages/calibration.js" "pages/emissions.js" "pages/engine.js" "pages/explain.js"
    "pages/findings.js" "pages/fleet.js" "pages/freeze.js" "pages/ledger.js" "pages/overview.js"
    "pages/plan.js" "pages/upload.js"
};

pub(super) fn routes() -> Routes {
    Routes::new()
        .route("/", get(page))
        .route("/favicon.ico", get(async || asset("icon.svg")))
        .route("/assets/{*path}", get(async |Path(path): Path<String>| asset(&path)))
}

async fn page() -> impl IntoResponse {
    (
        [(header::CONTENT_TYPE, "text/html; charset=utf-8"), (header::CONTENT_SECURITY_POLICY, PAGE_POLICY)],
        PAGE,
    )
}

fn asset(path: &str) -> Answer<Response> {
    let (_, content) = ASSETS
        .iter()
        .find(|(own, _)| *own == path)
        .ok_or_else(|| Problem::not_found("the dashboard has no such file"))?;
    let media_type = match path.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Ok(([(header::CONTENT_TYPE, media_type)], *content).into_response())
}
