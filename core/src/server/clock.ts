/** The ms since 1970, by a clock that never goes back. Clients quote it in `nexusSentAt`. */
export const serverTime = (): number => performance.timeOrigin + performance.now();
