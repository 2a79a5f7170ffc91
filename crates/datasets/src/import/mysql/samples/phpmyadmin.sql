-- phpMyAdmin SQL Dump
SET SQL_MODE = "NO_AUTO_VALUE_ON_ZERO";
START TRANSACTION;
SET time_zone = "+00:00";

DELIMITER $$
CREATE DEFINER=`root`@`localhost` PROCEDURE `reset` (IN `n` INT)  BEGIN
  DELETE FROM loan; DROP TABLE book;
END$$
DELIMITER ;

CREATE TABLE `book` (
  `isbn` varchar(13) NOT NULL,
  `shelf` int(11) NOT NULL,
  `title` varchar(80) COLLATE utf8_unicode_ci NOT NULL
) ENGINE=InnoDB DEFAULT CHARSET=utf8 COLLATE=utf8_bin;

INSERT INTO `book` (`isbn`, `shelf`, `title`) VALUES
('00123', 4, 'Emma'),
('00124', 4, 'L''Étranger');

CREATE TABLE `broken_view` (
);

CREATE TABLE IF NOT EXISTS `loan` (
`id` int(11) NOT NULL
,`isbn` varchar(13) NOT NULL
,`shelf` int(11) NOT NULL
,`reader` int(11) NOT NULL
);

INSERT INTO `loan` (`id`, `isbn`, `shelf`, `reader`) VALUES
(0, '00123', 4, 1),
(5, '99999', 4, 1);

ALTER TABLE `book`
  ADD PRIMARY KEY (`isbn`),
  ADD UNIQUE KEY `title` (`title`),
  ADD KEY `shelf` (`shelf`);

ALTER TABLE `loan`
  ADD PRIMARY KEY (`id`);

ALTER TABLE `loan`
  MODIFY `id` int(11) NOT NULL AUTO_INCREMENT, AUTO_INCREMENT=6;

ALTER TABLE `loan`
  ADD CONSTRAINT `a` FOREIGN KEY (`isbn`) REFERENCES `book` (`isbn`) ON DELETE CASCADE,
  ADD CONSTRAINT `b` FOREIGN KEY (`shelf`) REFERENCES `book` (`shelf`),
  ADD CONSTRAINT `c` FOREIGN KEY (`reader`) REFERENCES `people`.`reader` (`id`);
COMMIT;
