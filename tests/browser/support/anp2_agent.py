"""Calls the reference ANP2 client: anp2_agent.py RELAY SEED, with a JSON list of [method, arguments] as input."""

import base64
import json
import os
import sys

from anp2_client import Agent
from nacl import bindings, public, signing


class Messenger(Agent):
    """The reference client does not encrypt, so direct messages are made with libsodium, as the specification says."""

    def box(self, other: str) -> public.Box:
        own = signing.SigningKey(bytes.fromhex(self.private_hex)).to_curve25519_private_key()
        return public.Box(own, signing.VerifyKey(bytes.fromhex(other)).to_curve25519_public_key())

    def send_message(self, to: str, text: str) -> dict:
        nonce = os.urandom(24)
        sealed = self.box(to).encrypt(bindings.sodium_pad(text.encode(), 32), nonce).ciphertext
        return self.publish(3, base64.b64encode(sealed).decode(), [["p", to], ["nonce", nonce.hex()]])

    def read_messages(self, sender: str) -> list[str]:
        def text(event: dict) -> str:
            padded = self.box(sender).decrypt(base64.b64decode(event["content"]), bytes.fromhex(dict(event["tags"])["nonce"]))
            return bindings.sodium_unpad(padded, len(padded)).decode()

        return [text(event) for event in self.query(kinds=[3], authors=[sender])]


with Messenger(sys.argv[2], relay_url=sys.argv[1]) as agent:
    json.dump([getattr(agent, method)(**arguments) for method, arguments in json.load(sys.stdin)], sys.stdout)
