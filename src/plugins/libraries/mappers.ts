// Libraries that map a class's properties, and keep what they have found out about each class.
import { changesProperties } from '../changes';
import type { Change, Plugin } from '../plugin';

const concerns = ({ classes }: Change): boolean => classes.some(changesProperties);

export const gson: Plugin = {
  id: 'Gson',
  detect: ['com.google.gson.Gson'],
  testedVersions: ['2.11'],
  facts: {
    handledAnnotations: /^com\/google\/gson\//,
    caches: [{ instancesOf: 'com.google.gson.Gson', paths: ['typeTokenCache.clear()'] }],
  },
  searchesAhead: true,
  concerns,
};

const JACKSON_2 = 'com.fasterxml.jackson.databind.ObjectMapper';
const JACKSON_3 = 'tools.jackson.databind.ObjectMapper';

export const jackson: Plugin = {
  id: 'Jackson',
  detect: [JACKSON_2, JACKSON_3],
  testedVersions: ['2.21', '3.1'],
  facts: {
    handledAnnotations: /^(com\/fasterxml|tools)\/jackson\//,
    caches: [
      { instancesOf: JACKSON_3, paths: ['clearCaches()'] },
      // Jackson 2 has had `clearCaches` only since 2.19.
      {
        instancesOf: JACKSON_2,
        paths: [
          '_serializerProvider.flushCachedSerializers()',
          '_deserializationContext._cache.flushCachedDeserializers()',
          '_rootDeserializers.clear()',
        ],
      },
    ],
  },
  searchesAhead: true,
  concerns,
};

export const javaBeans: Plugin = {
  id: 'java.beans',
  detect: ['java.beans.ThreadGroupContext'],
  facts: {
    handledAnnotations: /^java\/beans\//,
    caches: [
      { staticsOf: 'java.beans.Introspector', paths: ['flushCaches()'] },
      { instancesOf: 'java.beans.ThreadGroupContext', paths: ['clearBeanInfoCache()'] },
    ],
  },
  searchesAhead: true,
  concerns,
};
