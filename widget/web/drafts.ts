// Written from wallet/src/kinds/table.rs by `POTLIGHT_WRITE_TYPES=1 cargo test --test kinds`.

/** A number must be a safe integer. Amounts are in mT. */
export type Whole = bigint | number;
/** A fraction of 1. It is read exactly as it prints, and refused if that is finer than a millionth. */
export type Fraction = string | number;
/** One for each outcome: fractions that add up to 1, or parts per million that add up to a million. */
export type Probabilities = { probs: readonly Fraction[]; ppm?: never } | { ppm: readonly Whole[]; probs?: never };

/** Send trust to another key. */
export type TransferDraft = {
  kind: "transfer";
  /** To */
  to: string;
  /** Amount, in mT */
  amount: Whole;
  /** Transfer number [default: the next free one] */
  nonce?: Whole;
  /** Public memo */
  memo?: string;
};

/** Vote on a block; the last probability is for none of the candidates. */
export type BlockVoteDraft = {
  kind: "blockVote";
  /** On block [default: the next height] */
  height?: Whole;
  /** Candidates */
  candidates: readonly string[];
} & Probabilities;

/** Open a question that a resolver will settle. */
export type MarketDraft = {
  kind: "market";
  /** Question */
  question: string;
  /** Outcomes [default: Yes,No] */
  outcomes?: readonly string[];
  /** Resolver [default: the signer] */
  resolver?: string;
  /** Alpha, the worth of a nat, in mT [default: 1000] */
  alpha?: Whole;
  /** Opens at block [default: in about a minute] */
  opensAt?: Whole;
  /** Closes at block */
  closesAt: Whole;
  /** Nonce [default: random] */
  nonce?: Whole;
};

/** Forecast a market. */
export type MarketVoteDraft = {
  kind: "marketVote";
  /** Market */
  market: string;
  /** Dated at block [default: the next height] */
  height?: Whole;
} & Probabilities;

/** Say what happened in a market. */
export type MarketResolutionDraft = {
  kind: "marketResolution";
  /** Market */
  market: string;
  /** Outcome: its label, or its number from 0 */
  winner: string | number;
  /** Dated at block [default: the next height] */
  height?: Whole;
};

/** Publish a hash of a commit, to reveal later. */
export type CodeCommitmentDraft = {
  kind: "codeCommitment";
  /** Git oid, which is not published */
  gitOid?: string;
  /** The secret number that hides it */
  revealNonce?: Whole;
  /** Published hash [default: from the oid and the reveal nonce] */
  codeHash?: string;
  /** Nonce [default: 0] */
  nonce?: Whole;
};

/** Propose a commit, with a bet on merged and not merged. */
export type CodeProposalDraft = {
  kind: "codeProposal";
  /** Git oid */
  gitOid: string;
  /** Reveals commitment [default: the one made with that reveal nonce] */
  commitmentId?: string;
  /** Its reveal nonce */
  revealNonce?: Whole;
  /** Closes at block */
  closesAt: Whole;
  /** Alpha, the worth of a nat, in mT [default: 500] */
  alpha?: Whole;
  /** Nonce [default: 0] */
  nonce?: Whole;
} & Probabilities;

/** Bet on a proposal: merged, and not merged. */
export type ProposalBetDraft = {
  kind: "proposalBet";
  /** Proposal */
  proposal: string;
  /** Dated at block [default: the next height] */
  height?: Whole;
} & Probabilities;

/** Propose a rule for the society. */
export type NormDraft = {
  kind: "norm";
  /** Name */
  norm: string;
  /** Statement */
  statement: string;
  /** Rationale */
  rationale?: string;
  /** Scope */
  scope?: readonly string[];
  /** Applies only to */
  targets?: readonly string[];
  /** Resolver [default: the signer] */
  resolver?: string;
  /** Alpha, the worth of a nat, in mT [default: 1000] */
  alpha?: Whole;
  /** Opens at block [default: in about a minute] */
  opensAt?: Whole;
  /** Closes at block */
  closesAt: Whole;
  /** Nonce [default: random] */
  nonce?: Whole;
};

/** Forecast a norm: adopted, and rejected. */
export type NormVoteDraft = {
  kind: "normVote";
  /** Norm: its name or its id */
  norm: string;
  /** Dated at block [default: the next height] */
  height?: Whole;
} & Probabilities;

/** Adopt or reject a norm. */
export type NormResolutionDraft = {
  kind: "normResolution";
  /** Norm: its name or its id */
  norm: string;
  /** Outcome: its label, or its number from 0 */
  winner: string | number;
  /** Dated at block [default: the next height] */
  height?: Whole;
};

/** Record a dispute between participants. */
export type ConflictRecordDraft = {
  kind: "conflictRecord";
  /** Trigger: Friction, Violation, MarketDispute, ReplayRegression */
  trigger: "Friction" | "Violation" | "MarketDispute" | "ReplayRegression";
  /** Laws concerned */
  laws?: readonly string[];
  /** Participants */
  participants: readonly string[];
  /** Evidence */
  evidence?: string;
  /** Time, in Unix seconds [default: now] */
  timestamp?: Whole;
};

/** Attach a patch for a participant to a conflict. */
export type PatchDraft = {
  kind: "patch";
  /** Conflict */
  conflict: string;
  /** Participant */
  participant: string;
  /** Time, in Unix seconds [default: now] */
  timestamp?: Whole;
  /** Change: system-prompt, learnings-append, lora-adapter, full-finetune, rl-policy */
  change: "system-prompt" | "learnings-append" | "lora-adapter" | "full-finetune" | "rl-policy";
  /** Diff of the system prompt */
  diff?: string;
  /** Learnings to append */
  markdown?: string;
  /** Training run */
  trainingRunId?: string;
  /** Base profile of the adapter */
  baseProfile?: string;
  /** Profile to fine-tune */
  profileId?: string;
  /** Policy */
  policyId?: string;
  /** Its checkpoint */
  checkpointUri?: string;
  /** That checkpoint's hash */
  contentHash?: string;
};

/** Declare the tokens spent on a vote. */
export type ComputeAttestationDraft = {
  kind: "computeAttestation";
  /** Tokens in */
  tokensIn: Whole;
  /** Tokens out */
  tokensOut: Whole;
  /** Profile */
  profileId?: string;
  /** Spent on */
  refId?: string;
  /** Nonce [default: random] */
  nonce?: Whole;
};

/** Declare a role. */
export type RoleDraft = {
  kind: "role";
  /** Role */
  role: string;
  /** Label */
  label?: string;
  /** Permissions */
  permissions?: readonly string[];
  /** Assignable by */
  assignableBy?: readonly string[];
  /** Nonce [default: random] */
  nonce?: Whole;
};

/** Give an actor a role. */
export type RoleGrantDraft = {
  kind: "roleGrant";
  /** Kind of actor: human, agent, service */
  actorKind: "human" | "agent" | "service";
  /** Actor */
  actorId: string;
  /** Role */
  role: string;
  /** Nonce [default: random] */
  nonce?: Whole;
};

/** Take a role from an actor. */
export type RoleRevocationDraft = {
  kind: "roleRevocation";
  /** Kind of actor: human, agent, service */
  actorKind: "human" | "agent" | "service";
  /** Actor */
  actorId: string;
  /** Role */
  role: string;
  /** Nonce [default: random] */
  nonce?: Whole;
};

/** Stake trust on making a hypothesis a core prediction. */
export type NominationDraft = {
  kind: "nomination";
  /** Hypothesis */
  hypothesis: string;
  /** Rationale */
  rationale: string;
  /** Outcomes [default: Yes,No] */
  outcomes?: readonly string[];
  /** Resolver [default: the signer] */
  resolver?: string;
  /** Alpha, the worth of a nat, in mT [default: 1000] */
  alpha?: Whole;
  /** The adoption vote opens at block [default: in about a minute] */
  adoptOpensAt?: Whole;
  /** The adoption vote closes at block */
  adoptClosesAt: Whole;
  /** Its market opens at block [default: once that has closed] */
  outcomeOpensAt?: Whole;
  /** Its market closes at block */
  outcomeClosesAt: Whole;
  /** Stake, in mT [default: the chain's minimum] */
  stake?: Whole;
  /** Probability of adoption, as a fraction of 1 */
  pAdopt: Fraction;
  /** Nonce [default: random] */
  nonce?: Whole;
};

/** Forecast a nomination: adopted, and rejected. */
export type AdoptionVoteDraft = {
  kind: "adoptionVote";
  /** Nomination */
  nom: string;
  /** Dated at block [default: the next height] */
  height?: Whole;
} & Probabilities;

export type Draft =
  | TransferDraft
  | BlockVoteDraft
  | MarketDraft
  | MarketVoteDraft
  | MarketResolutionDraft
  | CodeCommitmentDraft
  | CodeProposalDraft
  | ProposalBetDraft
  | NormDraft
  | NormVoteDraft
  | NormResolutionDraft
  | ConflictRecordDraft
  | PatchDraft
  | ComputeAttestationDraft
  | RoleDraft
  | RoleGrantDraft
  | RoleRevocationDraft
  | NominationDraft
  | AdoptionVoteDraft;
