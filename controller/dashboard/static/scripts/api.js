// Requests to the controller.

const TOKEN = "qosroute-token";
const READ_SECONDS = 10;
const SLOW_SECONDS = 120;

/** The controller answered, and said no. */
export class Problem extends Error {
  constructor(status, { outcome, reason }) {
    super(reason);
    Object.assign(this, { status, outcome });
  }
}

export class Unreachable extends Error {}

export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;
export const useToken = (token) => sessionStorage.setItem(TOKEN, token);

export function read(path, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value !== "");
  return call("GET", `${path}?${new URLSearchParams(given)}`, undefined, READ_SECONDS);
}

export async function call(method, path, body, seconds = SLOW_SECONDS) {
  const headers = { "Content-Type": "application/json" };
  if (hasToken()) headers.Authorization = `Bearer ${sessionStorage.getItem(TOKEN)}`;
  const signal = AbortSignal.timeout(seconds * 1000);
  let response, answer;
  try {
    response = await fetch(path, {
      method,
      headers,
      signal,
      body: JSON.stringify(body),
      cache: "no-store",
    });
    answer = response.status === 204 ? null : await response.json();
  } catch {
    throw new Unreachable("the controller cannot be reached");
  }
  if (!response.ok) throw new Problem(response.status, answer);
  return answer;
}
