// A mapper keeps a serializer and a deserializer for each class that it has met.
import { changesProperties } from './changes';
import type { Framework } from './plugin';

export const jackson: Framework = {
  name: 'Jackson',
  markers: ['com/fasterxml/jackson/databind/ObjectMapper', 'tools/jackson/databind/ObjectMapper'],
  reads: /^(com\/fasterxml|tools)\/jackson\//,
  keepsCaches: true,
  concerns: ({ classes }) => classes.some(changesProperties),
  async refresh(_, program) {
    for (const mapper of await program.instances('tools.jackson.databind.ObjectMapper'))
      await mapper.call('clearCaches').run();
    // Jackson 2 has had clearCaches only since 2.19.
    for (const mapper of await program.instances('com.fasterxml.jackson.databind.ObjectMapper')) {
      await mapper.get('_serializerProvider').call('flushCachedSerializers').run();
      await mapper.get('_deserializationContext').get('_cache').call('flushCachedDeserializers').run();
      await mapper.get('_rootDeserializers').call('clear').run();
    }
  },
};
