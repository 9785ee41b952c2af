create table orders (id int primary key);
create table order_lines (order_id int, item varchar(20), quantity int);
create table stock (item varchar(20) primary key, quantity int check (quantity >= 0));
insert into stock values ('tea', 10);
