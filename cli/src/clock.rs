//! The clock and the progress bar that followers run with.

use std::{pin::pin, time::Duration};

use futures::{
    FutureExt,
    future::{Either, LocalBoxFuture, select},
};
use futures_timer::Delay;
use indicatif::{ProgressBar, ProgressStyle};
use potlight_light_client::sync::{Host, Status};

pub fn now_ms() -> i64 {
    std::time::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_millis() as i64)
}

/// The result of `work`, unless it takes longer than `patience`.
pub async fn within<T>(patience: Duration, work: impl Future<Output = T>) -> Option<T> {
    match select(pin!(work), Delay::new(patience)).await {
        Either::Left((result, _)) => Some(result),
        Either::Right(_) => None,
    }
}

/// It draws on standard error, and only if that is a terminal.
pub fn progress_bar() -> anyhow::Result<ProgressBar> {
    let style = ProgressStyle::with_template("Verifying {wide_bar} {percent} % · {eta} left")?;
    Ok(ProgressBar::no_length().with_style(style))
}

/// By default it shows no progress.
#[derive(Default)]
pub struct Terminal(pub Option<ProgressBar>);

impl Host for Terminal {
    fn now_ms(&self) -> i64 {
        now_ms()
    }

    fn status_changed(&self, status: &Status) {
        let certification = &status.certification;
        let audit =
            certification.audited_height.zip(certification.base.as_ref().map(|base| base.statement.height));
        let progress = status.progress.map(|progress| (progress.height, progress.target)).or(audit);
        if let (Some(bar), Some((height, target))) = (&self.0, progress) {
            bar.set_length(target);
            bar.set_position(height);
        }
    }

    fn pause(&self) -> LocalBoxFuture<'_, ()> {
        Delay::new(Duration::from_secs(1)).boxed_local()
    }
}
