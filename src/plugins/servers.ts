// Embedded servers that register no shutdown hook, and so would hold a restart up.
import type { Framework } from './plugin';

export const jdkHttpServer: Framework = {
  name: "The JDK's HTTP server",
  markers: ['sun/net/httpserver/ServerImpl'],
  async stop(program) {
    for (const server of await program.instances('sun.net.httpserver.ServerImpl')) {
      if (!(await server.get('schan').call('isOpen').holds())) continue;
      await server.call('stop', 0).run();
      const executor = server.call('getExecutor');
      if (await program.type('java.util.concurrent.ExecutorService').call('isInstance', executor).holds())
        await executor.call('shutdown').run();
    }
  },
};

/** Javalin runs on it. */
export const jetty: Framework = {
  name: 'Jetty',
  markers: ['org/eclipse/jetty/server/Server'],
  facts: {
    fileCaches: [
      { type: 'org/eclipse/jetty/http/content/CachingHttpContentFactory', name: 'flushCache', descriptor: '()V' },
    ],
  },
  async stop(program) {
    for (const server of await program.instances('org.eclipse.jetty.server.Server')) await server.call('stop').run();
  },
};

export const tomcat: Framework = {
  name: 'Tomcat',
  markers: [],
  facts: {
    fileCaches: [
      { type: 'org/apache/catalina/webresources/Cache', name: 'clear', descriptor: '()V' },
      { type: 'org/apache/jasper/servlet/JspServletWrapper', name: 'setLastModificationTest', descriptor: '(J)V' },
    ],
  },
};
