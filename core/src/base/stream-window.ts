/** How many chunks a producer may be ahead of its reader. It is part of the wire protocol. */
export const STREAM_WINDOW = 64;
