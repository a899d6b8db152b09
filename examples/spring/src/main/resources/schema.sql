create table orders (item varchar(100));
