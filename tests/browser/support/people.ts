// A team's chain, and the people who join it from their phones.

import { Hub, potlight } from "./hub.ts";
import { button, expect, field, newPassword } from "./test.ts";

export const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true };

/** A team's chain whose hub runs its voters. They look for a new round every tenth of a second. */
export function team(...flags) {
  const hub = Hub.quiet(0.1);
  hub.founding = ["hub", "init", "--team", "--slug=quiet", "--k=3", "-C", hub.data, ...flags];
  return hub;
}

export const command = (hub, ...args) => potlight(...args, "--hub", hub.url, "-C", hub.data, "--yes");

export async function sealed(hub, ...args) {
  const { status, stdout, stderr } = await command(hub, ...args);
  expect(status, stdout + stderr).toBe(0);
  await hub.seal(2);
  return stdout;
}

export async function ask(hub, signer, question) {
  const window = [`--opens-at=${(await hub.tip()).height + 2}`, "--closes-at=5000"];
  return JSON.parse(await sealed(hub, "market", "declare", "--as", signer, "--question", question, ...window, "--json"))
    .id;
}

/** Links that are paid for, and name the hub at `url`. */
export async function invite(hub, count, url = hub.url) {
  const flags = ["--amount", "100 trust", `--count=${count}`, "--as=treasury", "--json"];
  return JSON.parse(await sealed({ ...hub, url, seal: (blocks) => hub.seal(blocks) }, "invite", ...flags)).links;
}

export const phone = async (browser) => (await browser.newContext(PHONE)).newPage();

export async function fillInvitation(page, link, name) {
  await page.goto(link);
  await field(page, "Your name").fill(name);
  await newPassword(page);
}

export async function join(page, link, name) {
  await fillInvitation(page, link, name);
  await button(page, "Accept and join").click();
  await expect(page.getByRole("heading", { name: "Questions", exact: true })).toBeVisible();
}
