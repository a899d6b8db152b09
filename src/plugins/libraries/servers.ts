// Servers that cache files, or that register no shutdown hook and so would hold a restart up. Finding a server takes a
// search of the heap, so each is looked for only while the application still runs.
import type { Plugin } from '../plugin';

export const jdkHttpServer: Plugin = {
  id: "The JDK's HTTP server",
  detect: ['sun.net.httpserver.ServerImpl'],
  after: ['Spring', 'Jetty'],
  async stop(program, isRunning) {
    if (!(await isRunning())) return;
    for (const server of await program.instances('sun.net.httpserver.ServerImpl')) {
      if (!(await server.get('schan').call('isOpen').holds())) continue;
      await server.call('stop', 0).run();
      const executor = server.call('getExecutor');
      if (await program.type('java.util.concurrent.ExecutorService').call('isInstance', executor).holds())
        await executor.call('shutdown').run();
    }
  },
};

/** Javalin runs on Jetty too. */
export const jetty: Plugin = {
  id: 'Jetty',
  detect: ['org.eclipse.jetty.server.Server'],
  facts: {
    fileCaches: [
      { type: 'org/eclipse/jetty/http/content/CachingHttpContentFactory', name: 'flushCache', descriptor: '()V' },
    ],
  },
  after: ['Spring'],
  async stop(program, isRunning) {
    if (!(await isRunning())) return;
    for (const server of await program.instances('org.eclipse.jetty.server.Server')) await server.call('stop').run();
  },
};

export const tomcat: Plugin = {
  id: 'Tomcat',
  facts: {
    fileCaches: [
      { type: 'org/apache/catalina/webresources/Cache', name: 'clear', descriptor: '()V' },
      { type: 'org/apache/jasper/servlet/JspServletWrapper', name: 'setLastModificationTest', descriptor: '(J)V' },
    ],
  },
};
