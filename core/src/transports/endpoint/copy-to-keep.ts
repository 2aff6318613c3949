import { toPlain } from '../../base/to-plain';
import { transfers } from '../drivers/transfer';
import { unwrapParams } from '../wire/params';

/** Params or a result that is to be sent later, out of the reach of whoever may change it meanwhile. */
export function copyToKeep(value: unknown): unknown {
  // A copy would lack the mark, and whoever transfers a value has let go of it.
  if (transfers?.isMarked(value) || transfers?.isMarked(unwrapParams(value))) return value;
  try {
    return toPlain(value);
  } catch {
    // A getter has thrown. It will again for the driver, which fails that one message.
    return value;
  }
}
