// One call to the API: its answer, or a `CallFailed` that says why there is none.

import type { Trouble } from "./state.js";

/** Gives the user's access token, or nothing when nobody is signed in. `refresh` means that the last one was refused. */
export type Token = (need: { refresh: boolean }) => string | null | undefined | Promise<string | null | undefined>;

export interface Connection {
  /** The API's base address, up to and including `/phoneconfirm`. */
  api: string;
  token: Token;
  /** Stands in for the global `fetch`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
}

/** What an app can show, beyond the specification's screens. */
export type Ability = "dial-in" | "captcha";
export type Channel = "sim-push" | "call" | "sms" | "dial-in";
export type CodeInput = "no_code" | `${number}_digit_code`;

export interface Started {
  request_id: string;
  type: Channel;
  code_input_required: CodeInput;
  timeout: number;
  status?: "sent" | "resumed" | "confirmed";
  step?: number;
  wait?: number;
  next?: Channel | null;
  dial?: string;
}

export interface Undelivered {
  error: "delivery_failed";
  request_id: string;
  reason?: "limit" | "undelivered";
  timeout?: number;
  code_input_required?: CodeInput;
  code_ttl?: number;
}

export type Refusal = { result: "error" } & (
  | { error: "many_requests"; timeout: number }
  | Undelivered
  | { error: "captcha_required"; site_key: string; next?: "dial-in" | null }
  | { error: "verify_expired" | "max_attempts_check_code" | "check_code_failed" }
  | { error: "request_id_expired" | "request_id_not_found" }
);

interface Answers {
  confirm: Started;
  verify: { status: string; code_input_required: CodeInput; error_attempts: number; max_attempts: number; ttl: number };
  checkCode: object;
}

export type Method = keyof Answers;
export type Answer<M extends Method> = ({ result: "ok" } & Answers[M]) | Refusal;

export class CallFailed extends Error {
  constructor(
    readonly trouble: Trouble,
    message: string,
  ) {
    super(message);
  }
}

export async function post<M extends Method>(
  connection: Connection,
  method: M,
  body: object,
  signal: AbortSignal,
): Promise<Answer<M>> {
  const { api, token, fetch: send = fetch } = connection;
  for (const refresh of [false, true]) {
    const bearer = (await token({ refresh }))?.trim() ?? "";
    // fetch throws on any other header, which would pass for being offline.
    if (!/^[ -~]+$/.test(bearer)) continue;
    const response = await send(`${api.replace(/\/+$/, "")}/2/${method}`, {
      method: "POST",
      headers: { Authorization: `Bearer ${bearer}`, "Content-Type": "application/json" },
      body: JSON.stringify(body),
      signal,
    });
    if (response.status !== 401) return (await read(response)) as Answer<M>;
  }
  throw new CallFailed("unauthorized", "There is no token that the service takes");
}

async function read(response: Response): Promise<object> {
  const { status } = response;
  const answer = (await response.json().catch(() => null)) as { result?: string; message?: string } | null;
  if (status === 200 && answer?.result) return answer;
  // An answer that was cut short, or a Wi-Fi's sign-in page.
  if (status === 200) throw new CallFailed("offline", "The answer is not the API's");
  const passes = status >= 500 || status === 408 || status === 429;
  throw new CallFailed(passes ? "unavailable" : "rejected", `HTTP ${status} ${answer?.message ?? ""}`.trim());
}
