// The entries of what `requestAll` resolves with.

export const answered = (value: unknown) => ({ status: 'fulfilled', value });

export const failed = (reason: unknown) => ({ status: 'rejected', reason });
