import { isObject } from '../../base/predicates';

const hasVersion = (data: unknown): boolean => isObject(data) && data.jsonrpc === '2.0';

/**
 * Whether this claims to be JSON-RPC: a message, a batch, or the text of either. On a medium that
 * other scripts use too, all else is theirs. Whether it is well-formed is for the endpoint to say.
 */
export function isJsonRpc(data: unknown): boolean {
  if (typeof data === 'string') return /^\s*[[{]/.test(data) && /"jsonrpc"\s*:\s*"2\.0"/.test(data);
  return Array.isArray(data) ? data.some(hasVersion) : hasVersion(data);
}
