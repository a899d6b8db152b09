package shop;

import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.stereotype.Service;
import org.springframework.transaction.annotation.Transactional;

@Service
@Transactional
public class Orders {
  private final JdbcTemplate database;

  public Orders(JdbcTemplate database) {
    this.database = database;
  }

  public int count() {
    return database.queryForObject("select count(*) from orders", Integer.class);
  }
}
