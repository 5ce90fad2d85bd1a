import { execFileSync } from "node:child_process";
import { defineConfig } from "@playwright/test";

/** The first of `names` on PATH. Browsers are the system's, never Playwright's own download. */
export function findProgram(...names: string[]): string {
  const script = 'for name; do command -v "$name" && exit; done; exit 1';
  return execFileSync("sh", ["-c", script, "sh", ...names], { encoding: "utf8" }).trim();
}

export const chromium = {
  executablePath: process.env.POTLIGHT_CHROMIUM ?? findProgram("chromium", "chromium-browser", "google-chrome"),
  args: ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"],
};

/** The same engine without windows and toolbars, which take a third of a test's processor time. It has no settings and installs no apps. */
export const headlessShell = {
  executablePath: process.env.POTLIGHT_CHROMIUM ?? findProgram("chromium-headless-shell", chromium.executablePath),
  args: [...chromium.args, "--disable-gpu", "--in-process-gpu"],
};

export default defineConfig({
  testDir: "tests/browser",
  // Some tests wait for a clock, so more run at once than there are cores.
  workers: 3,
  fullyParallel: true,
  forbidOnly: Boolean(process.env.CI),
  timeout: 150_000,
  expect: { timeout: 30_000 },
  reporter: "list",
  use: { launchOptions: headlessShell, actionTimeout: 30_000 },
});
