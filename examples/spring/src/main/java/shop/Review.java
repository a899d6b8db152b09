package shop;

import jakarta.persistence.*;

/** Add a field, and save. The table gets its column, and keeps its rows. */
@Entity
public class Review {
  @Id @GeneratedValue public Long id;
  public String text;
}
