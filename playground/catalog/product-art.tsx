import type { ReactNode } from 'react';
import type { Sku } from '../common/products';

const hues = { sencha: 150, assam: 50, matcha: 120, chamomile: 90, teapot: 230, cup: 10 };
const cream = '#fbf3df';
const steam = { fill: 'none', stroke: 'var(--muted)', strokeWidth: 2, opacity: 0.6 };

const drawings: Record<Sku, ReactNode> = {
  sencha: (
    <>
      <rect x="56" y="30" width="48" height="64" rx="4" fill="#3c7d4f" />
      <path d="M94 34h10v56a4 4 0 0 1-4 4h-6z" fill="#2f6840" />
      <rect x="53" y="21" width="54" height="15" rx="3" fill="#d6ad55" />
      <circle cx="80" cy="64" r="16" fill={cream} />
      <path d="M72 72c-2-12 6-17 17-17 0 11-5 19-17 17z" fill="#3c7d4f" />
      <path d="M70 74l13-13" stroke={cream} strokeWidth="1.5" />
    </>
  ),
  assam: (
    <>
      <path d="M58 24h44l7 66a4 4 0 0 1-4 4H55a4 4 0 0 1-4-4z" fill="#b8492b" />
      <rect x="56" y="19" width="48" height="9" rx="2" fill="#82301b" />
      <rect x="63" y="44" width="34" height="38" rx="2" fill={cream} />
      <circle cx="87" cy="55" r="5" fill="#e5a62e" />
      <path d="M66 78l9-17 7 11 4-6 8 12z" fill="#82301b" />
    </>
  ),
  matcha: (
    <>
      <path d="M34 56h66c0 20-8 31-21 34v4H55v-4c-13-3-21-14-21-34z" fill="#4a4f5c" />
      <ellipse cx="67" cy="56" rx="33" ry="8" fill="#757c8c" />
      <ellipse cx="67" cy="57" rx="28" ry="5.5" fill="#9cc24d" />
      <rect x="113" y="68" width="10" height="26" rx="2" fill="#c99c50" />
      <path
        d="M114 68c-14-20-10-30-5-32m7 32c-7-20-5-30-3-34m5 34V33m2 35c7-20 5-30 3-34m-1 34c14-20 10-30 5-32"
        fill="none"
        stroke="#c99c50"
        strokeWidth="1.8"
      />
    </>
  ),
  chamomile: (
    <>
      <path d="M46 42l9-11h50l9 11z" fill="#c58d17" />
      <rect x="46" y="42" width="68" height="52" rx="2" fill="#e9b32f" />
      {[0, 36, 72, 108, 144].map((angle) => (
        <ellipse
          key={angle}
          rx="19"
          ry="4"
          fill="#fffdf6"
          transform={`translate(80 68) rotate(${angle})`}
        />
      ))}
      <circle cx="80" cy="68" r="6.5" fill="#b9770e" />
    </>
  ),
  teapot: (
    <>
      <path d="M58 56c-6-46 50-46 44 0" fill="none" stroke="#b07d3c" strokeWidth="4" />
      <path d="M54 80c-14-2-14-14-22-23l8-3c5 7 8 10 16 10z" fill="#2c6483" />
      <path
        d="M46 76c0-18 14-27 34-27s34 9 34 27c0 10-8 18-16 18H62c-8 0-16-8-16-18z"
        fill="#357699"
      />
      <path d="M66 51c2-8 26-8 28 0z" fill="#24536d" />
      <circle cx="80" cy="42" r="4" fill="#24536d" />
      <path
        d="M60 64h41M54 72h53M57 80h47"
        stroke="#8fc0d8"
        strokeWidth="3"
        strokeDasharray="0 6.6"
      />
    </>
  ),
  cup: (
    <>
      <path d="M72 42c-7-8 6-12 0-21m14 21c-7-8 6-12 0-21" {...steam} />
      <path d="M103 58c20-4 18 22-6 21" fill="none" stroke="#c9707c" strokeWidth="5" />
      <path d="M52 51h54c0 24-8 37-27 37S52 75 52 51z" fill="#dc8791" />
      <path d="M52 51h54l-.7 11c-8 6-12-3-19 1s-11 2-16-1-11 4-17.6 0z" fill={cream} />
      <path d="M42 87h74c-3 5-9 7-16 7H58c-7 0-13-2-16-7z" fill="#b25a68" />
    </>
  ),
};

export function ProductArt({ sku }: { sku: Sku }): ReactNode {
  const background = `light-dark(oklch(93% 0.045 ${hues[sku]}), oklch(33% 0.035 ${hues[sku]}))`;
  return (
    <svg viewBox="10 1 140 107" style={{ background }} strokeLinecap="round" aria-hidden="true">
      <ellipse cx="80" cy="95" rx="50" ry="4" opacity="0.13" />
      {drawings[sku]}
    </svg>
  );
}
