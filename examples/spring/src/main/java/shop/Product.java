package shop;

public class Product {
  public String name = "tea";
}
