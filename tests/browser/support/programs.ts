// Other programs. None is waited for synchronously, since that would stop the test's own servers too.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { buffer } from "node:stream/consumers";

/** Runs a program to its end, whatever its status. */
export async function runProgram(program, args, options = {}) {
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
  const [bytes, errors, [status]] = await Promise.all([
    buffer(child.stdout),
    buffer(child.stderr),
    once(child, "close"),
  ]);
  return { status, bytes, stdout: String(bytes), stderr: String(errors) };
}

/** The output of a program that must succeed. */
export async function outputOf(program, args, options) {
  const { status, bytes, stdout, stderr } = await runProgram(program, args, options);
  if (status !== 0) throw new Error(`${program} ${args.join(" ")} ended with ${status}:\n${stdout}${stderr}`);
  return bytes;
}
