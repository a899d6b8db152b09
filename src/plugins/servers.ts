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
  async stop(program) {
    for (const server of await program.instances('org.eclipse.jetty.server.Server')) await server.call('stop').run();
  },
};
