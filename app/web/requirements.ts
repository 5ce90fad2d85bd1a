// What a browser must have to run the page.

/** A module with one SIMD instruction. */
const USES_SIMD = [0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 0, 1, 123, 3, 2, 1, 0, 10, 8, 1, 6, 0, 65, 0, 253, 15, 11];

/** Only a browser that has them reads the option. No worker starts, since the address is none. */
function hasModuleWorkers(): boolean {
  let isRead = false;
  const options = {
    get type(): "module" {
      isRead = true;
      throw new Error("this is only a test");
    },
  };
  try {
    new Worker("http://", options);
  } catch {
    // As intended.
  }
  return isRead;
}

const FEATURES: Record<string, () => boolean> = {
  WebAssembly: () => "WebAssembly" in globalThis,
  "WebAssembly SIMD": () => globalThis.WebAssembly?.validate(new Uint8Array(USES_SIMD)) ?? true,
  "module workers": hasModuleWorkers,
  dialogs: () => "HTMLDialogElement" in globalThis,
};

/** Why the page cannot run here, if so. */
export function unmetRequirement(): string | undefined {
  const missing = Object.keys(FEATURES).filter((name) => !FEATURES[name]?.());
  if (missing.length === 0) return undefined;
  return (
    `This browser is too old for Potlight, or has a feature turned off. It lacks ${missing.join(" and ")}. ` +
    "Use Chrome or Edge 111, Firefox 115, Safari 16.4, or a later one."
  );
}
