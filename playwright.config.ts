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

export default defineConfig({
  testDir: "tests/browser",
  // Tests mostly wait for blocks, so more run at once than there are cores.
  workers: 3,
  fullyParallel: true,
  forbidOnly: Boolean(process.env.CI),
  timeout: 150_000,
  expect: { timeout: 30_000 },
  reporter: "list",
  use: { launchOptions: chromium, actionTimeout: 30_000 },
});
