// Asks a passkey for the output of its PRF. Nothing here is a login: no server sees it, and no signature is checked.

type Bytes = Uint8Array<ArrayBuffer>;

class NoOutput extends Error {}

const random = (length: number): Bytes => crypto.getRandomValues(new Uint8Array(length));

/** Why no passkey can be added in this browser and at this address, if none can. */
export async function obstacle(): Promise<string | undefined> {
  if (location.protocol === "moz-extension:") return "Firefox gives an extension no passkeys of its own";
  if (/^[\d.]+$|:/.test(location.hostname)) return "browsers refuse passkeys at an IP address";
  if (!isSecureContext) return "browsers refuse passkeys without https";
  const capabilities = await globalThis.PublicKeyCredential?.getClientCapabilities?.();
  return capabilities?.["extension:prf"] ? undefined : "this browser's passkeys cannot protect a key";
}

async function asked(request: Promise<Credential | null>): Promise<PublicKeyCredential> {
  const credential = await request.catch((error: Error) => {
    if (error.name !== "NotAllowedError") throw error;
    return null;
  });
  if (!credential)
    throw new Error("The passkey was not used: the request was cancelled, or the device does not have it.");
  return credential as PublicKeyCredential;
}

const outputOf = (credential: PublicKeyCredential): Bytes | undefined => {
  const output = credential.getClientExtensionResults().prf?.results?.first;
  return output && new Uint8Array(output as ArrayBuffer);
};

/** The output for `salt`. It takes the device's PIN or biometric, not just a touch. */
export async function evaluate(id: Bytes, salt: Bytes): Promise<Bytes> {
  const publicKey: PublicKeyCredentialRequestOptions = {
    challenge: random(32),
    allowCredentials: [{ type: "public-key", id }],
    userVerification: "required",
    extensions: { prf: { eval: { first: salt } } },
  };
  const output = outputOf(await asked(navigator.credentials.get({ publicKey })));
  if (!output) throw new NoOutput("That passkey gave no key here. Use the password.");
  return output;
}

/** Makes a passkey, and gives its id and its output for `salt`. */
export async function create(salt: Bytes): Promise<[Bytes, Bytes]> {
  // The date tells it from an older one in the device's list.
  const name = `Potlight wallet, ${new Date().toISOString().slice(0, 10)}`;
  const publicKey: PublicKeyCredentialCreationOptions = {
    challenge: random(32),
    rp: { name: "Potlight" },
    // Random, so that it never replaces the passkey of another wallet on this host.
    user: { id: random(16), name, displayName: name },
    pubKeyCredParams: [-8, -7, -257].map((alg) => ({ type: "public-key", alg })),
    authenticatorSelection: { residentKey: "preferred", userVerification: "required" },
    extensions: { prf: { eval: { first: salt } } },
  };
  const credential = await asked(navigator.credentials.create({ publicKey }));
  const id = new Uint8Array(credential.rawId);
  try {
    // A provider that leaves `enabled` out may still give an output, and some only when they are asked again.
    if (credential.getClientExtensionResults().prf?.enabled === false) throw new NoOutput();
    return [id, outputOf(credential) ?? (await evaluate(id, salt))];
  } catch (error) {
    await discard(credential.id);
    if (!(error instanceof NoOutput)) throw error;
    throw new Error("That passkey cannot protect a key, since it lacks the PRF extension. Nothing was added.");
  }
}

/** Asks the provider to remove a passkey that opens nothing. Not every browser can. */
async function discard(credentialId: string): Promise<void> {
  const signals = PublicKeyCredential as { signalUnknownCredential?(which: object): Promise<void> };
  await signals.signalUnknownCredential?.({ rpId: location.hostname, credentialId }).catch(() => undefined);
}
