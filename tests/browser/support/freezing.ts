// Freezing a tab, as the browser does to one in the background.

/** Freezes a tab with its workers, and gives the way to thaw it. */
export async function freeze(page) {
  // Playwright pretends that each tab has the focus, and Chromium freezes no such tab. Only the session that began
  // the pretence can end it, and Playwright has no public way to that session.
  const session = page._connection.toImpl(page).delegate._mainFrameSession._client;
  await session.send("Emulation.setFocusEmulationEnabled", { enabled: false });
  await session.send("Page.setWebLifecycleState", { state: "frozen" });
  return () => session.send("Page.setWebLifecycleState", { state: "active" });
}
