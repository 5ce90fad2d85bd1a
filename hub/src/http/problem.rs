//! Errors as RFC 9457 problem documents.

use axum::{
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};

use crate::Refusal;

fn problem(status: StatusCode, code: &str, detail: &str, setting: Option<&str>) -> Response {
    let mut body = serde_json::json!({ "title": status.canonical_reason(), "status": status.as_u16(), "code": code, "detail": detail });
    if let Some(setting) = setting {
        body["setting"] = setting.into();
    }
    let headers = [(header::CONTENT_TYPE, "application/problem+json"), (header::CACHE_CONTROL, "no-store")];
    let is_passing = matches!(status, StatusCode::TOO_MANY_REQUESTS | StatusCode::SERVICE_UNAVAILABLE);
    (status, headers, is_passing.then_some([(header::RETRY_AFTER, "2")]), body.to_string()).into_response()
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let (status, code) = match self {
            Self::Malformed(_) => (StatusCode::BAD_REQUEST, "malformed"),
            Self::NotFound(_) => (StatusCode::NOT_FOUND, "not_found"),
            Self::Conflict(_) => (StatusCode::CONFLICT, "conflict"),
            Self::TooLarge(_) | Self::PastLimit(_) => (StatusCode::PAYLOAD_TOO_LARGE, "too_large"),
            Self::BreaksRule(_) => (StatusCode::UNPROCESSABLE_ENTITY, "breaks_rule"),
            Self::AgainstPolicy { .. } => (StatusCode::UNPROCESSABLE_ENTITY, "against_policy"),
            Self::Busy(_) => (StatusCode::TOO_MANY_REQUESTS, "busy"),
            Self::Unavailable(_) => (StatusCode::SERVICE_UNAVAILABLE, "unavailable"),
        };
        let setting =
            if let Self::AgainstPolicy { setting, .. } = &self { Some(setting.as_str()) } else { None };
        problem(status, code, &self.to_string(), setting)
    }
}

pub(super) async fn method_not_allowed() -> Response {
    problem(
        StatusCode::METHOD_NOT_ALLOWED,
        "method_not_allowed",
        "this route does not take that method",
        None,
    )
}
