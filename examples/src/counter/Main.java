package counter;

import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;

/** Press F5, open the address that is printed, and then edit Page.java. */
public class Main {
  private final Page page = new Page();

  public static void main(String[] args) throws IOException {
    int port = Integer.parseInt(System.getenv().getOrDefault("COUNTER_PORT", "8123"));
    HttpServer server = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), port), 0);
    server.createContext("/", new Main()::answer);
    server.start();
    System.out.println("Listening on http://127.0.0.1:" + server.getAddress().getPort() + "/");
  }

  private void answer(HttpExchange exchange) throws IOException {
    boolean isPage = exchange.getRequestURI().getPath().equals("/");
    byte[] body = (isPage ? page.render() : "Not found").getBytes(StandardCharsets.UTF_8);
    exchange.getResponseHeaders().set("Content-Type", "text/html; charset=utf-8");
    exchange.sendResponseHeaders(isPage ? 200 : 404, body.length);
    exchange.getResponseBody().write(body);
    exchange.close();
  }
}
