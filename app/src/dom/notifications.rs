//! The system's notifications, which only an open page sends.

use potlight_browser::js;
use wasm_bindgen_futures::{JsFuture, spawn_local};
use web_sys::{Notification, NotificationPermission};

use super::{Preference, scripts};

pub fn are_possible() -> bool {
    js::global("Notification").is_function()
}

pub fn are_on() -> bool {
    let is_wanted = Preference::NOTIFICATIONS.get_shared().is_some_and(|wanted| wanted == "true");
    is_wanted && are_possible() && Notification::permission() == NotificationPermission::Granted
}

/// Says whether they are on now, which takes the browser's leave.
pub async fn turn(on: bool) -> bool {
    Preference::NOTIFICATIONS.set(on);
    if let Some(Ok(answer)) = on.then(Notification::request_permission) {
        _ = JsFuture::from(answer).await;
    }
    are_on()
}

/// Several tabs that send the same `tag` show one notification. Pressing it opens `link`.
pub fn send(title: &str, body: &str, tag: &str, link: &str) {
    let arguments = [title, body, tag, link].map(Into::into);
    spawn_local(async move { _ = scripts::call("notifications", "show", &arguments).await });
}
