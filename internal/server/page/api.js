// Calls to the daemon. The token lives in this tab's storage and travels only in a header.

const TIMEOUT_MS = 15000;

export class Refusal extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export const setToken = (token) => sessionStorage.setItem('token', token);
export const hasToken = () => sessionStorage.getItem('token') !== null;

export async function call(method, path, body) {
  const headers = {};
  // A header carries bytes, and the daemon compares UTF-8.
  if (hasToken()) headers.Authorization = `Bearer ${String.fromCharCode(...new TextEncoder().encode(sessionStorage.getItem('token')))}`;
  if (body) headers['Content-Type'] = 'application/json';
  const response = await fetch(`api/v1/${path}`, {
    method, headers, body: JSON.stringify(body), signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  const answer = await response.json();
  if (!response.ok) throw new Refusal(response.status, answer.error);
  return answer;
}
