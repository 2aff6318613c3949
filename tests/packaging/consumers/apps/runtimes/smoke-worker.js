import { abortRequest, smoke } from './smoke.js';

export default {
  async fetch({ url }) {
    return Response.json(await (url.endsWith('/abort') ? abortRequest() : smoke()));
  },
};
