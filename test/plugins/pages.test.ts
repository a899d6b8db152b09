// What a browser shows after a reload.
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { freePort } from '../../src/session/process';
import { coordinates, dependencies, pom } from '../support/builds';
import { codesOf, failureOf } from '../support/cli';
import { launchBrowser } from '../support/editor';
import { launched, scratchFolder } from '../support/launched';
import { SHORT_LIVED_ENV } from '../support/program';
import { untilOutput } from '../support/shop';
import { needs } from '../support/tools';

describe.skipIf(needs('chromium', 'mvn'))('in Chromium', { timeout: 400_000 }, () => {
  let browser: Browser;
  beforeAll(async () => void (browser = await launchBrowser()));
  afterAll(() => browser.close());

  test('the LiveReload client refreshes the page, and swaps a stylesheet without a refresh', async () => {
    const [port, liveReload] = [await freePort(), await freePort()];
    const site = (word: string) => ({
      'src/app/Main.java': `package app; public class Main {
        static String page() { return "<link rel=stylesheet href=/site.css><script src='http://127.0.0.1:${liveReload}/livereload.js'></script><h1>" + ${word} + "</h1>"; }
        public static void main(String[] args) throws Exception {
          var server = com.sun.net.httpserver.HttpServer.create(new java.net.InetSocketAddress("127.0.0.1", ${port}), 0);
          server.createContext("/", x -> { boolean css = x.getRequestURI().getPath().endsWith(".css");
            byte[] body = css ? Main.class.getResourceAsStream("/site.css").readAllBytes() : page().getBytes();
            x.getResponseHeaders().add("content-type", css ? "text/css" : "text/html"); x.sendResponseHeaders(200, body.length); x.getResponseBody().write(body); x.close(); });
          server.start(); System.out.println("serving"); } }`,
    });
    const folder = scratchFolder({
      ...site('"one"'),
      'resources/site.css': 'h1 { color: red }',
      'jvm-hotswap.json': JSON.stringify({ liveReload }),
    });
    const cli = await launched(folder);
    await untilOutput(cli, /serving/);
    const page = await browser.newPage();
    const connected = () => page.waitForFunction('window.LiveReload?.connector.protocol === 7');
    await page.goto(`http://127.0.0.1:${port}/`);
    await connected();
    await page.evaluate('window.kept = true');
    await cli.save(folder, site('broken'));
    await cli.save(folder, { 'resources/site.css': 'h1 { color: blue }' });
    await page.waitForFunction('getComputedStyle(document.querySelector("h1")).color === "rgb(0, 0, 255)"');
    expect(await page.evaluate('window.kept')).toBe(true);
    await cli.save(folder, site('"two"'));
    await page.getByText('two').waitFor();
    expect(await page.evaluate('window.kept')).toBe(undefined);
    expect((await failureOf(['run', folder.root])).stderr).toMatch(/^Port \d+ cannot be opened .*"liveReload".*\n$/);
  });

  test('Vaadin shows an edited view, a new route and a moved one', async () => {
    const port = await freePort();
    const view = (name: string, route: string, text: string) => ({
      [`src/main/java/app/${name}.java`]: `package app; import com.vaadin.flow.component.html.*;
        @com.vaadin.flow.router.Route("${route}") public class ${name} extends Div { public ${name}() { add(new H1(text())); } String text() { return "${text}"; } }`,
    });
    const bom = coordinates('com.vaadin:vaadin-bom:24.9.14', 'dependency', '<type>pom</type><scope>import</scope>');
    const folder = scratchFolder({
      'pom.xml': pom(
        'app',
        `${coordinates('org.springframework.boot:spring-boot-starter-parent:3.5.16', 'parent')}
        <dependencyManagement><dependencies>${bom}</dependencies></dependencyManagement>
        ${dependencies('com.vaadin:vaadin-core', 'com.vaadin:vaadin-spring-boot-starter')}`,
      ),
      'src/main/resources/application.properties': `server.address=127.0.0.1\nserver.port=${port}\nvaadin.allowed-packages=app,com.vaadin\nvaadin.devmode.usageStatistics.enabled=false\nvaadin.copilot.enable=false\n`,
      'src/main/java/app/App.java': `package app; @org.springframework.boot.autoconfigure.SpringBootApplication
        public class App { public static void main(String[] args) { org.springframework.boot.SpringApplication.run(App.class, args); } }`,
      ...view('Home', '', 'first words'),
    });
    const cli = await launched(folder, [], SHORT_LIVED_ENV);
    await untilOutput(cli, /Started App/);
    const page = await browser.newPage();
    page.setDefaultTimeout(90_000);
    await page.goto(`http://127.0.0.1:${port}/`);
    await page.getByText('first words').waitFor();
    await page.waitForFunction('document.querySelector("vaadin-dev-tools")?.frontendStatus === "active"');
    expect(codesOf(await cli.save(folder, view('Home', '', 'second words')))).toEqual([]);
    await page.getByText('second words').waitFor();
    expect(codesOf(await cli.save(folder, view('About', 'about', 'a new route')))).toEqual([]);
    // Each in a page of its own, since a reload refreshes those that are open.
    const shows = async (route: string, text: string) => {
      const other = await browser.newPage();
      await other.goto(`http://127.0.0.1:${port}/${route}`);
      await other.getByText(text).waitFor();
      await other.close();
    };
    await shows('about', 'a new route');
    expect(codesOf(await cli.save(folder, view('About', 'story', 'a moved route')))).toEqual([]);
    await shows('story', 'a moved route');
    await shows('about', "Could not navigate to 'about'");
  });
});
