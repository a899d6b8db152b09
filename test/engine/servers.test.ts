// Real servers and containers, with a loader for each application.
import { execFileSync } from 'node:child_process';
import { delimiter } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { freePort } from '../../src/session/process';
import { compilerPlugin, coordinates, dependencies, maven, pom, resolveAll } from '../support/builds';
import { Child } from '../support/child';
import { Cli, codesOf } from '../support/cli';
import { defaultJdk } from '../support/jdks';
import { launched, scratchFolder } from '../support/launched';
import { DEBUG_AGENT, program, SHORT_LIVED_ENV, UTF8_ENV } from '../support/program';
import { untilOutput } from '../support/shop';
import { mavenJar, needs } from '../support/tools';

const get = async (url: string) => (await (await fetch(url)).text()).trim();

/** Each line of input is a command: `redeploy` or `collected`. Any other gives the port. */
const host = (start: string, redeploy: string) => `import java.util.*; import java.lang.ref.*; import java.nio.file.*;
  public class Server { public static void main(String[] a) throws Exception {
    String one = Path.of("one/target/one-1").toAbsolutePath().toString(), two = Path.of("two/target/two-1").toAbsolutePath().toString();
    ${start}
    System.out.println("started");
    Reference<ClassLoader> old = null;
    for (Scanner in = new Scanner(System.in); in.hasNextLine(); ) {
      String command = in.nextLine();
      if (command.equals("redeploy")) { ${redeploy} }
      if (command.equals("collected")) System.gc();
      System.out.println("= " + (command.equals("collected") ? old.get() == null : port));
    } } }`;
const SERVERS = {
  Tomcat: {
    artifacts: ['org.apache.tomcat.embed:tomcat-embed-jasper:11.0.13'],
    source: host(
      `var tomcat = new org.apache.catalina.startup.Tomcat(); tomcat.setBaseDir("base"); tomcat.setPort(0);
       tomcat.getConnector().setProperty("address", "127.0.0.1");
       var first = tomcat.addWebapp("/one", one); tomcat.addWebapp("/two", two); tomcat.start();
       int port = tomcat.getConnector().getLocalPort();`,
      'old = new WeakReference<>(first.getLoader().getClassLoader()); first.reload();',
    ),
  },
  Jetty: {
    artifacts: ['org.eclipse.jetty.ee10:jetty-ee10-webapp:12.0.16'],
    source: host(
      `var server = new org.eclipse.jetty.server.Server(new java.net.InetSocketAddress("127.0.0.1", 0));
       var first = new org.eclipse.jetty.ee10.webapp.WebAppContext(one, "/one");
       server.setHandler(new org.eclipse.jetty.server.handler.ContextHandlerCollection(first, new org.eclipse.jetty.ee10.webapp.WebAppContext(two, "/two")));
       server.start(); int port = server.getURI().getPort();`,
      'old = new WeakReference<>(first.getClassLoader()); first.stop(); first.start();',
    ),
  },
};

const shared = (text: string, members = '') => ({
  'shared/src/main/java/shared/Greeter.java': `package shared; public class Greeter { static int calls; public static String greet() { return ${text} + ++calls; } ${members} }`,
});
const webModule = (name: string, more = '') => ({
  [`${name}/pom.xml`]: pom(
    name,
    `${coordinates('t:root:1', 'parent')}<packaging>war</packaging><dependencies>${coordinates('t:shared:1')}${more}
    ${coordinates('jakarta.servlet:jakarta.servlet-api:6.0.0', 'dependency', '<scope>provided</scope>')}</dependencies>`,
  ),
  [`${name}/src/main/webapp/WEB-INF/web.xml`]: `<web-app><servlet><servlet-name>s</servlet-name><servlet-class>${name}.Hello</servlet-class></servlet>
    <servlet-mapping><servlet-name>s</servlet-name><url-pattern>/hello</url-pattern></servlet-mapping></web-app>`,
  [`${name}/src/main/java/${name}/Hello.java`]: `package ${name}; import jakarta.servlet.http.*; public class Hello extends HttpServlet {
    protected void doGet(HttpServletRequest q, HttpServletResponse r) throws java.io.IOException { r.getWriter().print(shared.Greeter.greet()); } }`,
});
const WEB_PROJECT = {
  'pom.xml': pom(
    'root',
    `<packaging>pom</packaging><modules>${['shared', 'skin', 'one', 'two'].map((name) => `<module>${name}</module>`).join('')}</modules>
    ${compilerPlugin('<release>17</release>').replace('</plugins>', `${coordinates('org.apache.maven.plugins:maven-war-plugin:3.4.0', 'plugin', '<configuration><failOnMissingWebXml>false</failOnMissingWebXml></configuration>')}</plugins>`)}`,
  ),
  'shared/pom.xml': pom('shared', coordinates('t:root:1', 'parent')),
  'shared/src/main/resources/META-INF/resources/lib.js': 'lib',
  'skin/pom.xml': pom('skin', `${coordinates('t:root:1', 'parent')}<packaging>war</packaging>`),
  'skin/src/main/webapp/skin.css': 'skin',
  'skin/src/main/webapp/both.css': 'skin',
  'one/src/main/webapp/both.css': 'one',
  'one/src/main/webapp/page.jsp': '<%= 1 + 1 %>',
  ...webModule('one', coordinates('t:skin:1', 'dependency', '<type>war</type>')),
  ...webModule('two'),
  ...shared('"a"'),
};

describe.skipIf(needs('mvn'))('with Maven', { timeout: 400_000 }, () => {
  test.each(Object.entries(SERVERS))(
    '%s: two applications share a module, one is redeployed, and web files are served',
    async (name, { artifacts, source }) => {
      const libraries = await resolveAll(artifacts);
      const running = program(WEB_PROJECT, {
        libraries,
        classPath: [],
        main: 'Server',
        jvmArgs: ['-XX:SoftRefLRUPolicyMSPerMB=0'],
      });
      running.tools.write({ 'Server.java': source });
      execFileSync(defaultJdk.tool('javac'), ['-cp', libraries.join(delimiter), running.tools.path('Server.java')], {
        env: UTF8_ENV,
      });
      await maven(running.folder, 'package');
      const address = `http://127.0.0.1:${await (await running.start()).ask('port')}`;
      const hellos = async () => [await get(`${address}/one/hello`), await get(`${address}/two/hello`)];
      expect(await hellos()).toEqual(['a1', 'a1']);
      await running.attach();
      expect((await running.save(shared('"b"'))).outcome).toBe('applied');
      expect(await hellos()).toEqual(['b2', 'b2']);
      await running.save(shared('added()', 'static String added() { return "c"; }'));
      expect(await hellos()).toEqual(['c3', 'c3']);
      await running.ask('redeploy');
      expect(await hellos()).toEqual(['c1', 'c4']);
      expect((await running.save(shared('more()', 'static String more() { return "d"; }'))).outcome).toBe('applied');
      expect(await hellos()).toEqual(['d2', 'd5']);
      await expect.poll(() => running.ask('collected'), { timeout: 10_000 }).toBe('true');

      const served = {
        'skin/src/main/webapp/skin.css': 'skin.css',
        'one/src/main/webapp/both.css': 'both.css',
        'shared/src/main/resources/META-INF/resources/lib.js': 'lib.js',
      };
      for (const [file, path] of Object.entries(served)) {
        await get(`${address}/one/${path}`);
        expect(await running.save({ [file]: `new ${path}` })).toMatchObject({ outcome: 'applied', diagnostics: [] });
        expect(await get(`${address}/one/${path}`)).toBe(`new ${path}`);
      }
      expect(codesOf(await running.save({ 'skin/src/main/webapp/both.css': 'hidden' }))).toEqual(['stale-copy']);
      expect(await get(`${address}/one/both.css`)).toBe('new both.css');
      if (name !== 'Tomcat') return;
      expect(await get(`${address}/one/page.jsp`)).toBe('2');
      await running.save({ 'one/src/main/webapp/page.jsp': '<%= 2 + 2 %>' });
      expect(await get(`${address}/one/page.jsp`)).toBe('4');
    },
  );

  test('Felix: a bundle is swapped without a refresh, and its dependent keeps running', async () => {
    const api = (text: string, more = '') => ({
      'src/api/Api.java': `package api; public class Api { private static int calls; public static String text() { return ${text} + ++calls; } ${more} }`,
    });
    const user = (call: string) => ({
      'src/user/User.java': `package user; public class User { int asked; public String toString() { return ++asked + api.Api.${call}; } }`,
    });
    const felix = await mavenJar('org.apache.felix:org.apache.felix.framework:7.0.5');
    const running = program(
      { ...api('"a"'), ...user('text()') },
      { libraries: [felix], classPath: [], main: 'Container' },
    ).build();
    const { folder, tools } = running;
    const run = (tool: string, ...args: string[]) =>
      execFileSync(defaultJdk.tool(tool), args, { cwd: tools.root, env: UTF8_ENV });
    tools.write({
      'api.mf': 'Bundle-ManifestVersion: 2\nBundle-SymbolicName: api\nExport-Package: api\n',
      'user.mf': 'Bundle-ManifestVersion: 2\nBundle-SymbolicName: user\nImport-Package: api\n',
      'Container.java': `public class Container { public static void main(String[] a) throws Exception {
        var felix = new org.apache.felix.framework.Felix(java.util.Map.of("org.osgi.framework.storage", ".cache")); felix.start();
        felix.getBundleContext().installBundle("file:api.jar");
        Object user = felix.getBundleContext().installBundle("file:user.jar").loadClass("user.User").getConstructor().newInstance();
        System.out.println("started");
        for (var in = new java.util.Scanner(System.in); in.hasNextLine(); in.nextLine()) System.out.println("= " + user); } }`,
    });
    run('javac', '-cp', felix, 'Container.java');
    for (const name of ['api', 'user'])
      run('jar', 'cfm', folder.path(`${name}.jar`), `${name}.mf`, '-C', folder.path('classes'), name);
    expect(await (await running.start()).ask()).toBe('1a1');
    await (await running.attach()).save(api('"b"'));
    expect(await running.ask()).toBe('2b2');
    await running.save({ ...api('"b"', 'public static String added() { return "c" + ++calls; }'), ...user('added()') });
    expect(await running.ask()).toBe('3c3');
  });

  test('Spring Boot: a fat jar, and spring-boot:run with DevTools, which does not restart', async () => {
    const app = (text: string, more = '') => ({
      'src/main/java/app/App.java': `package app; import org.springframework.boot.*; import org.springframework.web.bind.annotation.*;
        @org.springframework.boot.autoconfigure.SpringBootApplication(proxyBeanMethods = false) @RestController public class App { int calls;
        @GetMapping("/") String home() { return ${text} + ++calls; } ${more}
        public static void main(String[] args) { SpringApplication.run(App.class, args); } }`,
    });
    const folder = scratchFolder({
      'pom.xml': pom(
        'app',
        `${coordinates('org.springframework.boot:spring-boot-starter-parent:3.5.16', 'parent')}
        ${dependencies('org.springframework.boot:spring-boot-starter-web', 'org.springframework.boot:spring-boot-devtools')}
        <build><plugins>${coordinates('org.springframework.boot:spring-boot-maven-plugin', 'plugin')}</plugins></build>`,
      ),
      'src/main/resources/static/site.css': 'old',
      'src/main/resources/words.txt': 'old',
      'src/main/resources/application.properties':
        'server.address=127.0.0.1\nserver.port=0\nspring.devtools.livereload.enabled=false\n',
      ...app('"a"'),
    });
    await maven(folder, 'package', '-DskipTests');

    for (const way of ['jar', 'run']) {
      const port = await freePort();
      const agent = DEBUG_AGENT.replace(/0$/, String(port));
      const [command, ...args] =
        way === 'jar'
          ? [defaultJdk.tool('java'), agent, '-jar', 'target/app-1.jar']
          : ['mvn', '-B', '-q', 'spring-boot:run', `-Dspring-boot.run.jvmArguments=${agent}`];
      const server = new Child(command, args, {
        cwd: folder.root,
        env: { ...UTF8_ENV, ...SHORT_LIVED_ENV, JAVA_HOME: defaultJdk.home },
        detached: true,
      });
      onTestFinished(async () => void (process.kill(-server.process.pid!, 'SIGKILL'), await server.exited));
      const address = `http://127.0.0.1:${/port (\d+)/.exec(await server.lines.next((line) => line.includes('Tomcat started')))![1]}`;
      expect(await get(address)).toBe('a1');
      const cli = await new Cli(['attach', folder.root, '--port', String(port)]).ready();
      onTestFinished(() => cli.stop());
      await cli.save(folder, app('added()', 'private String added() { return "b"; }'));
      expect(await get(address)).toBe('b2');
      const style = await cli.save(folder, { 'src/main/resources/static/site.css': way });
      expect([codesOf(style), await get(`${address}/site.css`)]).toEqual(
        way === 'jar' ? [['resource-not-reloaded'], 'old'] : [[], 'run'],
      );
      expect(codesOf(await cli.save(folder, { 'src/main/resources/words.txt': way }))).toEqual([
        'resource-not-reloaded',
      ]);
      await cli.save(folder, app('"a"'));
      expect(await get(address)).toBe('a3');
      // DevTools restarts when one of these changes, and only then.
      if (way === 'run')
        expect([
          folder.read('target/classes/words.txt'),
          folder.read('target/classes/app/App.class').includes('added'),
        ]).toEqual(['jar', false]);
      await cli.stop();
    }

    const port = await freePort();
    const cli = await launched(folder, [], { ...SHORT_LIVED_ENV, SERVER_PORT: `${port}` });
    await untilOutput(cli, /Started App/);
    expect(codesOf(await cli.save(folder, app('"a"', '@GetMapping("/new") String added() { return "n"; }')))).toEqual(
      [],
    );
    expect(await get(`http://127.0.0.1:${port}/new`)).toBe('n');
  });
});
