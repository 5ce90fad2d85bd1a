import { button, download, expect, field, go, PASSWORD, upload } from "./test.ts";

export async function addContact(page, key, name) {
  await go(page, "notebook");
  await field(page, "Key").fill(key);
  await field(page, "Contact name").fill(name);
  await button(page, "Add the contact").click();
  await expect(page.locator("#contacts ul")).toContainText(name);
}

/** Fills in the notes of the account, block or question that is open. */
export async function writeNote(page, values) {
  await button(page, /private note$|^Edit$/).click();
  for (const [label, value] of Object.entries(values)) await field(page.locator("#notes"), label).fill(value);
  await button(page, "Save").click();
  await expect(button(page, "Edit")).toBeVisible();
}

export async function saveBackup(page) {
  await go(page, "wallet");
  await field(page, "Password, to encrypt the backup").fill(PASSWORD);
  return (await download(page, () => button(page, "Save a backup file").click())).bytes;
}

export async function addBackup(page, bytes) {
  await go(page, "");
  await go(page, "wallet");
  await page.getByText("Add a backup file to this wallet…").click();
  await upload(field(page, "Backup file"), bytes);
  await field(page, "The backup's password").fill(PASSWORD);
  await button(page, "Add it").click();
  await expect(page.getByText("The backup has been added.")).toBeVisible();
}
