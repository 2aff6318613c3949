import { encode, type Codec } from '../../base/codec';
import { randomId } from '../../base/ids';
import type { Frame, Message } from './message';
import { unwrapParams } from './params';
import { memoOf, type Memo } from './text';

/** The text of a message, for any sender. */
interface Template {
  /** The other members of the message that it was made of. */
  envelope: string;
  /** Stands in the text for `from`. */
  blank: string;
  text: string;
}

/** What no codec has to escape. */
const PLAIN_NAME = /^[\w-]+$/;
const fillable = /* @__PURE__ */ new WeakMap<Codec, boolean>();

/** Whether a name can be changed in this codec's text: not if it is compressed, or signed. */
function canFill(codec: Codec): boolean {
  function tryIt(): boolean {
    try {
      const text = codec.stringify({ jsonrpc: '2.0', method: 'm', from: 'blank' });
      return (codec.parse(text.replace('blank', 'a-sender')) as Message).from === 'a-sender';
    } catch {
      return false;
    }
  }
  if (!fillable.has(codec)) fillable.set(codec, tryIt());
  return fillable.get(codec)!;
}

/** The members as JSON, or nothing if that could make different ones look alike. */
function fingerprint({ metadata = {}, ...members }: Message): string | undefined {
  const isFlat = Object.values(metadata).every((value) => typeof value === 'string');
  return isFlat ? JSON.stringify([members, metadata]) : undefined;
}

/**
 * A codec's text can't be put together from parts, as JSON can. But the messages of a broadcast differ
 * only in `from`, so the text is made with a blank there, which each driver fills in.
 */
function fillTemplate(codec: Codec, message: Message, memo: Memo): string {
  const { params, from, ...others } = message;
  const isFilled = from !== undefined && PLAIN_NAME.test(from) && canFill(codec);
  const envelope = fingerprint(isFilled ? others : { ...others, from: from ?? '' });
  if (envelope === undefined) return encode(codec, message);

  const payload = unwrapParams(params);
  let template = memo.get(payload) as Template | undefined;
  if (template?.envelope !== envelope) {
    const blank = randomId();
    const text = encode(codec, isFilled ? { ...message, from: blank } : message);
    template = { envelope, blank, text };
    memo.set(payload, template);
  }
  return isFilled ? template.text.replace(template.blank, from) : template.text;
}

/** As `encode`, but inside `serializeOnce` the drivers of one codec share the work. */
export function encodeOnce(codec: Codec, frame: Frame): string {
  const memo = memoOf(codec);
  const isShareable = memo && !Array.isArray(frame) && frame.params !== undefined;
  return isShareable ? fillTemplate(codec, frame, memo) : encode(codec, frame);
}
