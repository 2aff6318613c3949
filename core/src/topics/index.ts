export { tellBus, topicOf } from './bridge';
export { CasualTopic, InitialTopic, LimitedTopic, LongTopic, SimpleTopic } from './kinds';
export type { EventReaction, Listener, Reaction, TopicObserver, TopicOptions } from './listener';
export type { Attention, Topic } from './topic';
export { TopicChain } from './topic-chain';
export { TopicUtil } from './topic-util';
