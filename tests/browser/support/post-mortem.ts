// What a failing test prints, so that a rare failure can be understood from its log alone.

import { setTimeout as after } from "node:timers/promises";

const PATIENCE_MS = 3000;

/** Prints the text of a Playwright or Puppeteer page, and its console. */
export async function printPage(page, messages) {
  // biome-ignore lint/performance/useDomNodeTextContent: what a user would have seen
  const reading = page.evaluate(() => document.body.innerText).catch(String);
  const text = await Promise.race([reading, after(PATIENCE_MS, "(It does not answer.)")]);
  console.log(
    `--- The page at ${page.url()}\n${text.slice(0, 4000)}\n--- Its console\n${messages.slice(-50).join("\n")}`,
  );
}

export async function printOpenPages(browser) {
  for (const page of browser.contexts().flatMap((context) => context.pages())) {
    const reading = Promise.all([page.consoleMessages(), page.pageErrors()]).catch(() => [[], []]);
    const [messages, errors] = await Promise.race([reading, after(PATIENCE_MS, [[], []])]);
    await printPage(page, [...messages.map((message) => message.text()), ...errors]);
  }
}
